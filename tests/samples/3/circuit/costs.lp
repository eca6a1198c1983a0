{a; b; c}. #show a/0. #show b/0. :~ a. [2@1] :~ not b. [-3@1] :~ c, a. [5@0]
