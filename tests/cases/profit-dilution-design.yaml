# Made up. A's tiny batches take nearly all of the makespan, but none of B's changeover.
format: 1
stages:
  r:
    out_of_phase: 1
    in_phase: 1
    sizes: {v: 1.6668685036958408}
    replace_owned: false
batch_sizes:
  A: {r: 0.03169337131351814}
  B: {r: 166.68685036958408}
