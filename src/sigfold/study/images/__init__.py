"""`sigfold images`: a recording or an archive as pictures, with an index to unfold them and a drawing of the stages."""
