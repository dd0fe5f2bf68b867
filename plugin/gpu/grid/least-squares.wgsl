// Weighted least squares from material points to latent coordinates: (Σ w JᵀJ) x = Σ Jᵀ b.

// The argument of the fits' kernels. The first refits q̇ so that the samples keep their velocity at the new q.
const CARRY_FIT = 0u;
const VELOCITY_FIT = 1u;
const POSITION_FIT = 2u;

fn jacobianAt(row: u32, k: u32) -> u32 {
  return step.jacobians + k * step.rowCount + row;
}

fn setSampleRow(sample: u32, value: vec3f) {
  vectors[step.rows + sample] = seedPoint(sample).w * vec4f(value, 1);
}

fn systemAt(row: u32, column: u32) -> u32 {
  return SYSTEM + column * (LATENT_SIZE + 1) + row;
}

// Takes ∂x/∂q at the rows. The `factored` decoder gives a row's columns at once. The `mlp` decoder gives three to
// a slot, and one more slot a row finds the velocity that the last step left there, which is the carry fit's row.
fn linearize(own: Invocation, group: Workgroup, fit: u32) {
  const TRIPLES = (LATENT_SIZE + 2) / 3;
  let parts = select(TRIPLES + u32(fit == CARRY_FIT), 1, FACTORED);
  let lane = laneOf(own.thread);
  for (var first = group.id.x * SLOTS; first < parts * step.rowCount; first += group.count.x * SLOTS) {
    let row = (first + slotOf(own.thread)) % step.rowCount;
    let part = (first + slotOf(own.thread)) / step.rowCount;
    let carries = part == TRIPLES;
    let latent = select(select(LATENT_START, BEST, fit == POSITION_FIT), PREVIOUS_START, carries);
    encode(seedPoint(row).xyz, latent, select(3 + 3 * part, ALONG_RATE, carries), own.thread);
    for (var column = 0u; column < TOP.columns; column += LANES) {
      let sums = applyLayer(TOP, column, own.thread);
      if (FACTORED) {
        if (part == 0 && column + lane < LATENT_SIZE) {
          vectors[jacobianAt(row, column + lane)] = sums[0];
        }
      } else if (lane == 0 && part < parts) {
        if (carries) {
          setSampleRow(row, sums[1].xyz);
        }
        for (var k = 3 * part; k < min(3 * part + 3, LATENT_SIZE); k++) {
          vectors[jacobianAt(row, k)] = sums[1 + k % 3];
        }
      }
    }
  }
}

// A workgroup sums entries j to j + 3 of row i of the matrix. Row r is the right-hand side.
fn assembleBlock(i: u32, j: u32, thread: u32) {
  let columns = min(j + vec4u(0, 1, 2, 3), vec4u(LATENT_SIZE - 1));
  let rowCount = select(step.sampleCount, step.rowCount, argument == VELOCITY_FIT);
  var sums = vec4f();
  for (var row = thread; row < rowCount; row += GROUP) {
    var left = vectors[step.rows + row];
    if (i < LATENT_SIZE) {
      left = left.w * vectors[jacobianAt(row, i)];
    }
    sums += left.xyz * mat4x3f(
      vectors[jacobianAt(row, columns.x)].xyz,
      vectors[jacobianAt(row, columns.y)].xyz,
      vectors[jacobianAt(row, columns.z)].xyz,
      vectors[jacobianAt(row, columns.w)].xyz,
    );
  }
  sums = sumOverGroup(sums, thread);
  if (thread < 4 && j + thread < LATENT_SIZE) {
    scalars[systemAt(i, j + thread)] = sums[thread];
  }
}

// Fills the lower triangle and the right-hand side. The argument is the fit.
@compute @workgroup_size(GROUP)
fn assembleSystem(own: Invocation, group: Workgroup) {
  const ROWS = LATENT_SIZE + 1;
  for (var block = group.id.x; 4 * (block / ROWS) < LATENT_SIZE; block += group.count.x) {
    if (4 * (block / ROWS) <= block % ROWS) {
      assembleBlock(block % ROWS, 4 * (block / ROWS), own.thread);
    }
  }
}

var<workgroup> diagonal: array<f32, LATENT_SIZE>;
var<workgroup> remainder: array<f32, LATENT_SIZE>;
var<workgroup> solution: array<f32, LATENT_SIZE>;

// Cholesky's method, a column at a time with a thread to each row. Fills `solution`.
fn solveSystem(thread: u32) {
  var trace = 0.0;
  for (var k = thread; k < LATENT_SIZE; k += GROUP) {
    trace += scalars[systemAt(k, k)];
  }
  let shift = REGULARIZATION * sumOverGroup(vec4f(trace), thread).x / f32(LATENT_SIZE) + 1e-30;

  // Carrying the factorisation on through the last row is the forward substitution.
  for (var j = 0u; j < LATENT_SIZE; j++) {
    for (var i = j + 1 + thread; i <= LATENT_SIZE; i += GROUP) {
      // Each thread works out the pivot beside its own entry, which spares a barrier.
      var sums = vec2f(scalars[systemAt(j, j)], scalars[systemAt(i, j)]);
      for (var k = 0u; k < j; k++) {
        sums -= scalars[systemAt(j, k)] * vec2f(scalars[systemAt(j, k)], scalars[systemAt(i, k)]);
      }
      let pivot = sqrt(max(sums.x, 0) + shift);
      scalars[systemAt(i, j)] = sums.y / pivot;
      if (i == LATENT_SIZE) {
        diagonal[j] = pivot;
        remainder[j] = sums.y / pivot;
      }
    }
    storageBarrier();
  }
  workgroupBarrier();
  for (var left = LATENT_SIZE; left > 0; left--) {
    let j = left - 1;
    let value = remainder[j] / diagonal[j];
    for (var i = thread; i < j; i += GROUP) {
      remainder[i] -= scalars[systemAt(j, i)] * value;
    }
    if (thread == 0) {
      solution[j] = value;
    }
    workgroupBarrier();
  }
}
