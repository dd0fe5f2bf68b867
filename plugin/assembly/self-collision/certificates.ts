// Collision certificates: tests on q alone that spare most steps from placing any sample.
//
// Two points can meet only if they have closed the chord that lies between them at rest, and how far they have closed it
// is linear in q. Each crease has that row of numbers. The remote pairs are too many, so each cluster has the largest
// size of each column among its pairs, which with the sizes of q bounds them all.
import { allocate, Arena, create } from "../arena";
import { ContactSurface, siteAt } from "../collision/collision-shape";
import { CREASE_CLOSURE, REMOTE_CLOSURE } from "../constants";
import { MODAL_BYTES } from "../dynamics/soft-body";
import { combine, mixRows } from "../math/matrix3";
import { multiplyQuantized, quantizeMatrix } from "../math/quantized-matrix";
import { dot, intAt, max, scale, setVector, splat, sub, vectorAt } from "../math/simd";
import { Candidates, Certificate, pairsAt } from "./candidates";
import { nearestIn, sampleAt, separation } from "./triangles";

// @inline
function modesAt(surface: ContactSurface, vectors: i32, sample: i32): usize {
  return siteAt(surface, vectors, sample) + 16;
}

/** Writes W at a sample less W at a point of a triangle. */
export function writeRelativeModes(
  surface: ContactSurface,
  vectors: i32,
  triangle: i32,
  barycentric: v128,
  sample: i32,
  out: usize,
): void {
  const a = modesAt(surface, vectors, sampleAt(surface, triangle, 0)), b = modesAt(surface, vectors, sampleAt(surface, triangle, 1)); // prettier-ignore
  const c = modesAt(surface, vectors, sampleAt(surface, triangle, 2)), own = modesAt(surface, vectors, sample); // prettier-ignore
  for (let i = 0; i < 3 * vectors; i++)
    setVector(
      out,
      i,
      sub(vectorAt(own, i), combine(vectorAt(a, i), vectorAt(b, i), vectorAt(c, i), barycentric)),
    );
}

function createCertificate(arena: Arena, rows: usize, count: i32, vectors: i32): Certificate {
  const certificate = create<Certificate>(arena);
  certificate.matrix = quantizeMatrix(arena, rows, count, 4 * vectors, 4 * vectors, 1);
  certificate.closures = allocate(arena, 4 * certificate.matrix.rows);
  certificate.zeros = allocate(arena, 4 * certificate.matrix.rows);
  return certificate;
}

function certifyCreases(arena: Arena, candidates: Candidates, vectors: i32): Certificate {
  const surface = candidates.surface, count = candidates.creaseCount; // prettier-ignore
  const rows = allocate(arena, 16 * vectors * count), relative = allocate(arena, 48 * vectors); // prettier-ignore
  for (let crease = 0; crease < count; crease++) {
    const sample = intAt(candidates.creases, 2 * crease), triangle = intAt(candidates.creases, 2 * crease + 1); // prettier-ignore
    const barycentric = nearestIn(surface, candidates.rest, triangle, sample);
    const chord = separation(surface, candidates.rest, triangle, barycentric, sample);
    writeRelativeModes(surface, vectors, triangle, barycentric, sample, relative);
    for (let i = 0; i < vectors; i++)
      setVector(
        rows,
        crease * vectors + i,
        mixRows(relative, vectors, i, scale(chord, -1 / dot(chord, chord))),
      );
  }
  return createCertificate(arena, rows, count, vectors);
}

function certifyClusters(arena: Arena, candidates: Candidates, vectors: i32): Certificate {
  const surface = candidates.surface, slots = 4 * candidates.count; // prettier-ignore
  const rows = allocate(arena, 16 * vectors * candidates.count);
  for (let first = 0; first < slots; first++) {
    for (let second = first + 1; second < slots; second++) {
      const pairs = i32(load<u16>(pairsAt(candidates, first >> 2, second >> 2)));
      if (!((pairs >> (4 * (first & 3) + (second & 3))) & 1)) continue;
      const sample = intAt(candidates.members, first), other = intAt(candidates.members, second); // prettier-ignore
      const chord = sub(vectorAt(candidates.rest, sample), vectorAt(candidates.rest, other));
      const weights = scale(chord, 1 / dot(chord, chord));
      const own = modesAt(surface, vectors, sample), others = modesAt(surface, vectors, other); // prettier-ignore
      for (let i = 0, a = (first >> 2) * vectors, b = (second >> 2) * vectors; i < vectors; i++, a++, b++) {
        const rate = f32x4.abs(sub(mixRows(own, vectors, i, weights), mixRows(others, vectors, i, weights)));
        setVector(rows, a, max(vectorAt(rows, a), rate));
        setVector(rows, b, max(vectorAt(rows, b), rate));
      }
    }
  }
  return createCertificate(arena, rows, candidates.count, vectors);
}

export function certify(arena: Arena, candidates: Candidates, vectors: i32): void {
  candidates.ofCreases = certifyCreases(arena, candidates, vectors);
  candidates.ofClusters = certifyClusters(arena, candidates, vectors);
}

/** Fills a certificate's closures, and returns whether any is above `limit`. */
function exceeds(certificate: Certificate, input: usize, limit: f32): bool {
  multiplyQuantized(certificate.matrix, input, certificate.zeros, certificate.closures);
  let most = splat(0);
  for (let i = 0; i < certificate.matrix.rows >> 2; i++) most = max(most, vectorAt(certificate.closures, i));
  return v128.any_true(f32x4.gt(most, splat(limit)));
}

const sizes = memory.data(MODAL_BYTES, 16);

/** Finds which candidates may be meeting in the shape `latent`. False if none can. */
export function checkCertificates(candidates: Candidates, latent: usize, vectors: i32): bool {
  for (let i = 0; i < vectors; i++) setVector(sizes, i, f32x4.abs(vectorAt(latent, i)));
  candidates.mayClustersMeet = exceeds(candidates.ofClusters, sizes, REMOTE_CLOSURE);
  return exceeds(candidates.ofCreases, latent, CREASE_CLOSURE) || candidates.mayClustersMeet;
}
