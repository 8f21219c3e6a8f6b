uri: none
