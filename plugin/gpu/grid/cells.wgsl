// The active cells, those within two of a sample's, in a hash table: its size follows the samples, not the body.
// A cell is the cube of points nearest to one node, and node (i, j, k) lies at (i, j, k) · cellSize.

// An entry's words. A claim is 1 + 125 · sample + neighbour: it names a cell in one word, on a grid of any size.
const CLAIM = 0u;
// One more than the number of its first quadrature point.
const FIRST_POINT = 1u;
// Whether a sample reads its node, and then the node's place in the list of those.
const IS_READ = 2u;
const NODE = 3u;

const NO_ENTRY = 0xffffffffu;

fn wordOf(entry: u32, word: u32) -> u32 {
  return TABLE + 4 * entry + word;
}

fn nearestNode(position: vec3f) -> vec3i {
  return vec3i(round(position * (1 / step.cellSize)));
}

// Element `index` of a cube of side³ elements.
fn cubeCoordinates(index: u32, side: u32) -> vec3i {
  return vec3i(vec3u(index, index / side, index / (side * side)) % side);
}

fn claimedCell(claim: u32) -> vec3i {
  return rowCell((claim - 1) / 125) + cubeCoordinates((claim - 1) % 125, 5) - 2;
}

fn cellOf(entry: u32) -> vec3i {
  return claimedCell(atomicLoad(&links[wordOf(entry, CLAIM)]));
}

fn hashOf(cell: vec3i) -> u32 {
  let bits = dot(bitcast<vec3u>(cell), vec3u(0x9e3779b1, 0x85ebca77, 0xc2b2ae3d));
  return ((bits ^ (bits >> 15)) * 0x2c1b3c6d) >> (countLeadingZeros(step.tableSize) + 1);
}

// Short of an overflow the table is at most half full, so the search ends.
fn findCell(cell: vec3i) -> u32 {
  for (var entry = hashOf(cell); !hasOverflowed(); entry = (entry + 1) % step.tableSize) {
    let claim = atomicLoad(&links[wordOf(entry, CLAIM)]);
    if (claim == 0) {
      break;
    }
    if (all(claimedCell(claim) == cell)) {
      return entry;
    }
  }
  return NO_ENTRY;
}

// Returns the entry's place in the list.
fn enlist(list: u32, counter: u32, entry: u32) -> u32 {
  let place = atomicAdd(&links[counter], 1);
  if (place < step.cellCapacity) {
    atomicStore(&links[list + place], entry);
  } else {
    atomicStore(&links[OVERFLOWED], 1);
  }
  return place;
}

fn insertCell(claim: u32) -> u32 {
  let cell = claimedCell(claim);
  var entry = hashOf(cell);
  for (var probes = 0u; probes < step.tableSize && !hasOverflowed();) {
    let found = atomicCompareExchangeWeak(&links[wordOf(entry, CLAIM)], 0, claim);
    if (found.exchanged) {
      enlist(cellList(), CELL_COUNT, entry);
      return entry;
    }
    // A weak exchange may fail on an empty entry, which is then tried again.
    if (found.old_value != 0) {
      if (all(claimedCell(found.old_value) == cell)) {
        return entry;
      }
      entry = (entry + 1) % step.tableSize;
      probes++;
    }
  }
  return NO_ENTRY;
}

@compute @workgroup_size(GROUP)
fn activateCells(own: Invocation, group: Workgroup) {
  for (var i = group.id.x * GROUP + own.thread; i < 125 * step.sampleCount; i += group.count.x * GROUP) {
    let entry = insertCell(i + 1);
    let isRead = entry != NO_ENTRY && all(abs(cubeCoordinates(i % 125, 5) - 2) <= vec3i(1));
    if (isRead && atomicExchange(&links[wordOf(entry, IS_READ)], 1) == 0) {
      atomicStore(&links[wordOf(entry, NODE)], enlist(nodeList(), NODE_COUNT, entry));
    }
  }
}

// Merges a point into its cell's list, which stays in falling order without a lock. So the sums over a cell are
// taken in the same order on every run.
fn addToCell(entry: u32, point: u32) {
  var link = wordOf(entry, FIRST_POINT);
  for (var carried = point + 1; carried != 0;) {
    let found = atomicMax(&links[link], carried);
    link = successors() + max(found, carried) - 1;
    carried = min(found, carried);
  }
}
