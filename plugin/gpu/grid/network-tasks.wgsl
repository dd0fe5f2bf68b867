// Everything that runs the network is one kernel. A software adapter's compile time grows with the workgroup
// memory of each pipeline, and the network has nearly all of it.

// The argument's low 8 bits are a task, plus NETWORK_TASKS times the task's own argument. program.ts numbers the tasks.
// Then come 12 bits each for this dispatch's slice of the task's workgroups, and for the number of slices.
@compute @workgroup_size(NETWORK_GROUP)
fn runNetwork(own: Invocation, dispatched: Workgroup) {
  let task = argument & 255;
  let first = ((argument >> 8) & 4095) * dispatched.count;
  let group = Workgroup(first + dispatched.id, (argument >> 20) * dispatched.count);
  let taskArgument = task / NETWORK_TASKS;
  switch (task % NETWORK_TASKS) {
    case 0: {
      linearize(own, group, taskArgument);
    }
    case 1: {
      decodeRows(own, group);
    }
    case 2: {
      decodeLattice(own, group);
    }
    case 3: {
      measureCandidates(own, group, taskArgument);
    }
    default: {
      deformVertices(own, group);
    }
  }
}
