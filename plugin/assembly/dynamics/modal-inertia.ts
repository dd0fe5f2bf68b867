// How an asset's mass is spread over its modes. With y = X − centre of mass + W q, and E the mean over the body, all
// that a turning frame needs follows from the moments P[j][i][k] = E[W[i, k] y[j]], which are linear in q.
import { allocate, Arena, create } from "../arena";
import { multiply } from "../math/multiply";
import { QuantizedMatrix, quantizeMatrix } from "../math/quantized-matrix";
import { floatAt, setFloat } from "../math/simd";

@unmanaged
export class ModalInertia {
  /** Each mode's mass, as a share of the body's, and its Rayleigh coefficient of the stiffness, in s. */
  masses: usize;
  viscosities: usize;
  /** E[y yᵀ] at rest, as a matrix. */
  secondMoment: usize;
  /** P at rest, and then three more rows: E[W]. */
  restMoments: usize;
  /** ∂P/∂q. A pinned body has no need of it until it turns. */
  coupling: QuantizedMatrix | null;
  /** Working space for one body at a time: P, its rate, and zeros. */
  moments: usize;
  momentRates: usize;
  zeros: usize;
}

export function createModalInertia(
  arena: Arena,
  size: i32,
  masses: usize,
  viscosities: usize,
  secondMoment: usize,
  restMoments: usize,
): ModalInertia {
  const inertia = create<ModalInertia>(arena);
  inertia.masses = masses;
  inertia.viscosities = viscosities;
  inertia.secondMoment = secondMoment;
  inertia.restMoments = restMoments;
  inertia.moments = allocate(arena, 48 * size);
  inertia.momentRates = allocate(arena, 48 * size);
  inertia.zeros = allocate(arena, 48 * size);
  return inertia;
}

/** `modes` holds W at `count` points of equal mass, [point][i][k]. */
export function coupleModes(arena: Arena, inertia: ModalInertia, size: i32, modes: usize, count: i32): void {
  const rows = 3 * size;
  const products = heap.alloc(4 * rows * rows), coupling = heap.alloc(4 * rows * rows); // prettier-ignore
  multiply(modes, 1, rows, modes, products, rows, count, rows, false);
  // From [i][k][j][l] to [j][i][k][l].
  for (let at = 0; at < rows * rows; at++) {
    const row = (at / size) % rows, j = at / (size * rows); // prettier-ignore
    setFloat(coupling, at, floatAt(products, row * rows + j * size + (at % size)) / f32(count));
  }
  inertia.coupling = quantizeMatrix(arena, coupling, 3 * rows, size, size, 1);
  heap.free(products);
  heap.free(coupling);
}
