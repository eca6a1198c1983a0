#project gloves.
