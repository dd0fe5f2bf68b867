// Sums across a workgroup of GROUP threads. All of its threads must make the same calls.

var<workgroup> partialSums: array<vec4f, GROUP>;

// Each run of `team` threads, a power of two, gets the sum of its own values.
fn sumOverTeam(value: vec4f, thread: u32, team: u32) -> vec4f {
  let rank = thread % team;
  workgroupBarrier();
  partialSums[thread] = value;
  for (var stride = team / 2; stride > 0; stride /= 2) {
    workgroupBarrier();
    if (rank < stride) {
      partialSums[thread] += partialSums[thread + stride];
    }
  }
  workgroupBarrier();
  return partialSums[thread - rank];
}

fn sumOverGroup(value: vec4f, thread: u32) -> vec4f {
  return sumOverTeam(value, thread, GROUP);
}
