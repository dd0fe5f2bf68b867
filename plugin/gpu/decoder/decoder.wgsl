// The deformation map g(X; q) and its derivatives.
//   mlp:      g = X + net(X, q) − net(X, 0)
//   factored: g = X + W(X) q, where column k of net(X) is mode k
// A `latent` is where some q starts in `scalars`. Only the first lane of a slot gets a meaningful answer.

struct Kinematics {
  position: vec3f,
  gradient: mat3x3f,
  velocity: vec3f,
}

// Stands for a first axis to ask for one tangent, along q̇.
const ALONG_RATE = 0xffffu;

// `factored` only: the top layer contracted with q (column 0) and with q̇ (column 1).
const CONTRACTED = Layer(0, TOP.inputs, 2, true);

// Runs the hidden layers on (X, q), with tangents along three inputs from `firstAxis` on.
fn encode(point: vec3f, latent: u32, firstAxis: u32, thread: u32) {
  for (var i = laneOf(thread); i < LAYERS[0].inputs; i += LANES) {
    var neuron = vec4f(point[min(i, 2)], vec3f(vec3u(i) == firstAxis + vec3u(0, 1, 2)));
    if (i >= 3) {
      neuron.x = scalars[latent + i - 3];
      neuron.y = select(neuron.y, scalars[RATE_START + i - 3], firstAxis == ALONG_RATE);
    }
    setNeuron(i, thread, neuron);
  }
  applyHiddenLayers(thread);
}

// The `factored` decoder ignores `latent`: it uses the q of the last `contractModes`.
fn decode(point: vec3f, latent: u32, withVelocity: bool, thread: u32) -> Kinematics {
  // The rounds: at rest, which the `factored` decoder does without; at q; along q̇.
  var displacement = mat4x4f();
  var velocity = vec3f();
  for (var round = u32(FACTORED); round < 2 + u32(withVelocity); round++) {
    if (!FACTORED || round == 1) {
      encode(point, select(latent, REST, round == 0), select(0, ALONG_RATE, round == 2), thread);
    }
    var top = TOP;
    if (FACTORED) {
      top = CONTRACTED;
    }
    let sums = applyLayer(top, u32(FACTORED && round == 2), thread);
    if (round == 2) {
      velocity = select(sums[1], sums[0], FACTORED).xyz;
    } else {
      // The difference comes before X is added, so that the rest shape is exact.
      displacement = sums - displacement;
    }
  }
  let gradient = IDENTITY + mat3x3f(displacement[1].xyz, displacement[2].xyz, displacement[3].xyz);
  return Kinematics(point + displacement[0].xyz, gradient, velocity);
}

// One team a row of the top layer.
@compute @workgroup_size(GROUP)
fn contractModes(own: Invocation, group: Workgroup) {
  for (var first = group.id.x * TEAMS; first <= TOP.inputs; first += group.count.x * TEAMS) {
    let row = first + own.thread / TEAM;
    var displacement = vec4f();
    var velocity = vec4f();
    for (var k = own.thread % TEAM; k < LATENT_SIZE; k += TEAM) {
      let mode = weightsAt(TOP, min(row, TOP.inputs), k);
      displacement += mode * scalars[LATENT_START + k];
      velocity += mode * scalars[RATE_START + k];
    }
    displacement = sumOverTeam(displacement, own.thread, TEAM);
    velocity = sumOverTeam(velocity, own.thread, TEAM);
    if (own.thread % TEAM == 0 && row <= TOP.inputs) {
      vectors[CONTRACTED.start + 2 * row] = displacement;
      vectors[CONTRACTED.start + 2 * row + 1] = velocity;
    }
  }
}
