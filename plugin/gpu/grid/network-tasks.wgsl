// Everything that runs the network is one kernel. A software adapter's compile time grows with the workgroup
// memory of each pipeline, and the network has nearly all of it.

// The argument is a task, plus NETWORK_TASKS times the task's own argument. program.ts numbers the tasks.
@compute @workgroup_size(NETWORK_GROUP)
fn runNetwork(own: Invocation, group: Workgroup) {
  let taskArgument = argument / NETWORK_TASKS;
  switch (argument % NETWORK_TASKS) {
    case 0: {
      linearize(own, group, taskArgument);
    }
    case 1: {
      decodeSeeds(own, group);
    }
    case 2: {
      addLagrangianPoints(own, group);
    }
    case 3: {
      refineEulerianPoints(own, group, taskArgument);
    }
    case 4: {
      measureCandidates(own, group, taskArgument);
    }
    default: {
      deformVertices(own, group);
    }
  }
}
