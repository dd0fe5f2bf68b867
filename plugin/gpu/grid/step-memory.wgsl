// What the kernels of the hyper-reduced step share. layout.ts sizes the arrays, and recorder.ts fills `step`.

struct Step {
  // Of each material point, as an affine field.
  acceleration: mat4x3f,
  volumeOrigin: vec3f,
  volumeSpacing: f32,
  volumeSize: vec3f,
  cellSize: f32,
  latticeOrigin: vec3f,
  timeStep: f32,
  latticeSpacing: vec3f,
  mu: f32,
  latticeSize: vec3f,
  lambda: f32,
  kept: f32,
  flip: f32,
  maxSpeed: f32,
  springReach: f32,
  blend: f32,

  // The rows are the samples and then the loads. The seeds are the rows and then the guides.
  sampleCount: u32,
  rowCount: u32,
  seedCount: u32,
  boundaryCount: u32,
  // Of the vertices, and of the vectors that each has: its position, its normal and perhaps its tangent.
  vertexCount: u32,
  vertexParts: u32,
  pointsPerCell: u32,
  fitsPosition: u32,
  cellCapacity: u32,
  pointCapacity: u32,
  tableSize: u32,

  // In `inputs`: each row's material point and share of the mass; two vectors a load; four a boundary.
  rowPoints: u32,
  loads: u32,
  boundaries: u32,

  // In `vectors`: three a row; one a seed; four a node of the map's lattice.
  rowMotions: u32,
  seeds: u32,
  lattice: u32,
  // [k][row]: the columns of ∂x/∂q.
  jacobians: u32,
  // A row's weighted velocity or residual, and its weight.
  rows: u32,
  // A sample's trial position.
  goals: u32,
  // [candidate][sample]: the way from the sample to its goal.
  gaps: u32,
  // One a node.
  nodes: u32,
  // Six a quadrature point.
  quadrature: u32,
}

@group(0) @binding(0) var<uniform> step: Step;
// The Lagrangian quadrature points with their rest volumes, or a mesh's positions, normals and tangents.
@group(1) @binding(2) var<storage, read> points: array<vec4f>;

// In `inputs`: q, q̇ and the previous q of each coordinate; its least and greatest value; the guides.
const FIRST_STATE = 0u;
const RANGES = LATENT_SIZE;
const GUIDES = 2 * LATENT_SIZE;

// In `scalars`, r floats each: zeros, q, q̇, the previous q, and the position fit's best q and four candidates.
const REST = 0u;
const LATENT_START = LATENT_SIZE;
const RATE_START = 2 * LATENT_SIZE;
const PREVIOUS_START = 3 * LATENT_SIZE;
const BEST = 4 * LATENT_SIZE;
const CANDIDATES = 5 * LATENT_SIZE;
// Then the best q's misfit, and the normal equations: r columns of r + 1 floats, the right-hand side last.
const MISFIT = 9 * LATENT_SIZE;
const SYSTEM = MISFIT + 1;

// In `results`: q, q̇ and the previous q; whether the cells overflowed; the vertices.
const OVERFLOW_RESULT = 3 * LATENT_SIZE;
const VERTEX_RESULTS = OVERFLOW_RESULT + 1;

// In `links`: a flag that lasts for the job, then a step's counters.
const OVERFLOWED = 0u;
const CELL_COUNT = 1u;
const NODE_COUNT = 2u;
// Then four words an entry of the cell table, and the lists below.
const TABLE = 3u;

// The entries of the active cells, and of those whose nodes the samples read.
fn cellList() -> u32 {
  return TABLE + 4 * step.tableSize;
}

fn nodeList() -> u32 {
  return cellList() + step.cellCapacity;
}

// For each quadrature point, one more than the number of the next in its cell.
fn successors() -> u32 {
  return nodeList() + step.cellCapacity;
}

fn hasOverflowed() -> bool {
  return atomicLoad(&links[OVERFLOWED]) != 0;
}

var<workgroup> sharedCount: u32;

// A counter that an earlier dispatch finished, in a form that may bound a loop with barriers.
fn finishedCount(counter: u32, thread: u32) -> u32 {
  if (thread == 0) {
    sharedCount = select(atomicLoad(&links[counter]), 0, hasOverflowed());
  }
  return workgroupUniformLoad(&sharedCount);
}

fn loadMatrix(at: u32) -> mat3x3f {
  return mat3x3f(vectors[at].xyz, vectors[at + 1].xyz, vectors[at + 2].xyz);
}

fn storeMatrix(at: u32, matrix: mat3x3f) {
  vectors[at] = vec4f(matrix[0], 0);
  vectors[at + 1] = vec4f(matrix[1], 0);
  vectors[at + 2] = vec4f(matrix[2], 0);
}
