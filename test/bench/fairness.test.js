// What the benchmark's comparisons rest on. Nothing here is timed.
import { expect, it } from "vitest";
import { cross, dot, pointAt, subtract } from "../../plugin/math/vec3.js";
import { gridPoints, MASS, pokeNumber, sharePoke, SIDE } from "./cube.js";
import { createLattice, signedVolume } from "./engines/lattice.js";
import { rapier } from "./engines/rapier.js";
import { reduced } from "./engines/reduced.js";
import { errorPercent, playPokes, readTruth, tuneStiffness } from "./truth.js";

const sum = (values) => values.reduce((total, value) => total + value);

it("gives the peers a lattice that fills the cube with positive tetrahedra, and faces outwards", () => {
  const { positions, tetrahedra, faces, masses } = createLattice(4);
  const volumes = tetrahedra.map((corners) => signedVolume(positions, corners));
  expect(Math.min(...volumes)).toBeGreaterThan(0);
  expect(sum(volumes)).toBeCloseTo(SIDE ** 3, 6);
  expect(sum(masses)).toBeCloseTo(MASS, 3);
  expect(faces).toHaveLength(6 * 2 * 3 ** 2);
  for (const [a, b, c] of faces.map((face) => face.map((i) => pointAt(positions, i))))
    expect(dot(cross(subtract(b, a), subtract(c, a)), subtract(a, [0, SIDE / 2, 0]))).toBeGreaterThan(0);
});

it("pokes a coarse lattice and a fine one with the same force at the same place", () => {
  const [coarse, fine] = [5, 20].map((side) => {
    const positions = gridPoints(side);
    const parts = sharePoke(pokeNumber(0), side);
    expect(sum(parts.map(({ share }) => share))).toBeCloseTo(1, 6);
    return [0, 1, 2].map((axis) => sum(parts.map(({ index, share }) => share * positions[3 * index + axis])));
  });
  expect(coarse).toEqual(fine.map((value) => expect.closeTo(value, 6)));
});

it.each([
  ["ours", reduced()],
  ["Rapier's", rapier(5, "corotational")],
])("compares %s with the truth at the right frames", async (_, engine) => {
  const stiffness = await tuneStiffness(engine);
  const errorWith = async (framesLate) =>
    errorPercent(await playPokes({ ...engine, framesLate }, stiffness), readTruth()[0].displacements);
  const late = engine.framesLate ?? 0;
  const error = await errorWith(late);
  expect(error).toBeLessThan(50);
  for (const shift of [-1, 1]) expect(await errorWith(late + shift)).toBeGreaterThan(error);
});
