# Made up. It is large enough for nearly every year.
format: 1
stages:
  r:
    out_of_phase: 1
    in_phase: 1
    sizes:
      v: 11.719425369527219
    tank: null
    replace_owned: false
  d:
    out_of_phase: 1
    in_phase: 1
    sizes:
      v: 4.394784513572707
    tank: null
    replace_owned: false
batch_sizes:
  A:
    r: 1464.9281711909023
    d: 1464.9281711909023
  B:
    r: 1171.9425369527219
    d: 1171.9425369527219
