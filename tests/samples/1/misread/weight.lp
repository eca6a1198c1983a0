#sum { some : berry } 2.
