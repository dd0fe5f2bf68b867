import { waveSpeed } from "../../plugin/asset/material.js";
import { MAX_CELLS_ACROSS } from "../../plugin/asset/read-asset.js";
import type { DistanceGrid, Material } from "../../plugin/asset/types.js";
import { DeformableError } from "../../plugin/errors.js";
import { boundsOf, sizeOf, vec3 } from "../../plugin/math/vec3.js";
import { boxMesh, cylinderMesh } from "../mesh/primitives.js";
import { readMesh } from "../mesh/read-mesh.js";
import { buildDistanceGrid, measureVolume, thicken } from "../mesh/solid.js";
import type { TriangleMesh } from "../mesh/types.js";
import type { ParticleBody } from "../mpm/full-order.js";
import { storedVolume } from "../onnx/write-asset.js";
import { materialPreset, qualityPreset } from "../recipe/presets.js";
import type { Recipe } from "../recipe/schema.js";
import { measurePeriod } from "./period.js";
import { checkPins, paintStiffness, resolvePins } from "./regions.js";
import { DEFAULT_PARTICLES_PER_CELL, fillBody, scenarioCost, type PreparedBody } from "./prepared-body.js";

/** The share of a cell that a pressure wave crosses in a default time step. */
const COURANT = 0.55;
/** The slowest wobble of a pinned jelly, Hz. */
const PINNED_FREQUENCY = 2;
/** Parts thinner than this many cells are thickened, or the grid would not see them. */
const THINNEST = 2;
/** A default grid has at most this many cells along the body, and the rest volume this many nodes. */
const MOST_CELLS = 48;
const MOST_NODES = 128;
/** A grid less than this much finer is not worth measuring the body again. */
const LEAST_REFINEMENT = 1.1;
const MAX_PARTICLES = 6e6;
/** The period is measured on at most about this many. */
const MOST_PROBE_PARTICLES = 12_000;

export async function loadMesh({ mesh, nodes }: Recipe): Promise<TriangleMesh> {
  if (typeof mesh === "string") return readMesh(mesh, { nodes });
  return "cylinder" in mesh
    ? cylinderMesh(mesh.cylinder.radius, mesh.cylinder.height, mesh.cylinder.axis)
    : boxMesh(mesh.box.min, mesh.box.max);
}

function solidOf(mesh: TriangleMesh, size: number, cellSize: number): DistanceGrid {
  const spacing = Math.max(Math.min(cellSize / 2, size / 32), size / MOST_NODES);
  return thicken(buildDistanceGrid(mesh, spacing), mesh, THINNEST * cellSize);
}

/** The cell size that gives the quality's number of particles. */
function chooseCellSize(recipe: Recipe, mesh: TriangleMesh, size: number): number {
  const perCell = recipe.grid?.particlesPerCell ?? DEFAULT_PARTICLES_PER_CELL;
  const volume = measureVolume(solidOf(mesh, size, size / 20));
  const cellSize =
    recipe.grid?.cellSize ??
    Math.max(Math.cbrt((volume * perCell) / qualityPreset(recipe).particles[0]), size / MOST_CELLS);
  const particles = Math.round((volume * perCell) / cellSize ** 3);
  if (particles < 100 || particles > MAX_PARTICLES || size / cellSize > MAX_CELLS_ACROSS) {
    const limits = `100 to ${MAX_PARTICLES} particles and at most ${MAX_CELLS_ACROSS} cells along the body`;
    throw new DeformableError(
      "recipe-invalid",
      `A cell size of ${cellSize} gives about ${particles} particles; a bake needs ${limits}.`,
    );
  }
  return cellSize;
}

function stableTimeStep(material: Material, cellSize: number, stiffness?: Float32Array): number {
  const stiffest = stiffness?.reduce((most, factor) => Math.max(most, factor), 0) ?? 1;
  return (COURANT * cellSize) / (waveSpeed(material) * Math.sqrt(stiffest));
}

/** The body itself, or if it has many particles, a coarser one that wobbles alike. Its pins grow to reach the grid. */
function coarsened(body: ParticleBody, volume: DistanceGrid): ParticleBody {
  const excess = body.positions.length / (3 * MOST_PROBE_PARTICLES);
  if (excess <= 1) return body;
  const cellSize = Math.max(
    body.grid.cellSize,
    Math.cbrt((measureVolume(volume) * DEFAULT_PARTICLES_PER_CELL) / MOST_PROBE_PARTICLES),
  );
  const margin = (cellSize - body.grid.cellSize) / 2;
  const pins = body.pins.map((pin) =>
    "radius" in pin
      ? { ...pin, radius: pin.radius + margin }
      : { min: vec3((i) => pin.min[i] - margin), max: vec3((i) => pin.max[i] + margin) },
  );
  const timeStep = (body.grid.timeStep * cellSize) / body.grid.cellSize;
  return fillBody(volume, {}, { material: body.material, pins, grid: { ...body.grid, cellSize, timeStep } });
}

/**
 * √(E / ρ) of a free jelly as wide as a cube of its volume. It must bear its weight and squash by about a third in a
 * fall from twice its height; a giant must still wobble at a game's pace.
 */
const freeWaveSpeed = (width: number): number => Math.max(4.8 * Math.sqrt(9.81 * width), 20 * width);
/** A free body's period in the times that a wave takes to cross that width. */
const FREE_PERIOD = 8;

/**
 * On a grid that stands in the world, a pin also catches whatever swings into its region, and parts that come within
 * a cell or two weld together. The `cubature` solver does neither, so its pinned bodies get a grid fixed to the material.
 */
function frameOf({ grid, pin, decoder, solver, scenarios }: Recipe): "world" | "material" {
  const isForGames =
    decoder !== "mlp" && solver !== "grid" && (scenarios?.family ?? "generated") === "generated";
  return grid?.frame ?? (isForGames && pin?.length ? "material" : "world");
}

function prepareAt(cellSize: number, recipe: Recipe, mesh: TriangleMesh): PreparedBody {
  const bounds = boundsOf(mesh.positions);
  const size = sizeOf(bounds);
  const volume = storedVolume(paintStiffness(recipe, bounds, solidOf(mesh, size, cellSize)));
  const { tempo, ...preset } = materialPreset(recipe);
  const transfer = recipe.grid?.transfer ?? "apic";
  const frame = frameOf(recipe);
  const withModulus = (youngsModulus: number, damping: number): Pick<ParticleBody, "material" | "grid"> => {
    const material = { ...preset, youngsModulus, damping };
    return {
      material,
      grid: { cellSize, transfer, frame, timeStep: stableTimeStep(material, cellSize, volume.stiffness) },
    };
  };

  // All times scale with 1 / √(E / ρ), so one measurement with that speed at 1 serves for any modulus.
  const probe = fillBody(volume, recipe, {
    ...withModulus(preset.density, 0),
    pins: resolvePins(recipe, bounds, volume, cellSize),
  });
  checkPins(recipe, bounds, probe);
  const width = Math.cbrt(measureVolume(volume));
  const isFree = probe.pins.length === 0;
  const unitPeriod = isFree ? FREE_PERIOD * width : measurePeriod(coarsened(probe, volume), size);
  const pleasant = tempo * (isFree ? freeWaveSpeed(width) : PINNED_FREQUENCY * unitPeriod);
  const youngsModulus = recipe.youngsModulus ?? Number((preset.density * pleasant ** 2).toPrecision(3));

  const body = { ...probe, ...withModulus(youngsModulus, preset.damping) };
  const { timeStep = body.grid.timeStep } = recipe.grid ?? {};
  if (timeStep > body.grid.timeStep / COURANT) {
    const most = (body.grid.timeStep / COURANT).toPrecision(3);
    throw new DeformableError(
      "recipe-invalid",
      `grid.timeStep is ${timeStep} s, and this material and cell size are stable only below ${most} s.`,
    );
  }
  if (timeStep < 1e-7 || timeStep > 1) {
    throw new DeformableError(
      "recipe-invalid",
      `A Young's modulus of ${youngsModulus} Pa at this size needs a time step of ${timeStep.toPrecision(2)} s, outside 1e-7 to 1 s. Leave the modulus out, or bring it nearer to ${(preset.density * pleasant ** 2).toPrecision(2)} Pa.`,
    );
  }
  body.grid.timeStep = timeStep;
  return { recipe, bounds, volume, body, period: unitPeriod / Math.sqrt(youngsModulus / preset.density) };
}

/** Works out everything that the recipe leaves open. */
export function prepareBody(recipe: Recipe, mesh: TriangleMesh): PreparedBody {
  const size = sizeOf(boundsOf(mesh.positions));
  const cellSize = chooseCellSize(recipe, mesh, size);
  const prepared = prepareAt(cellSize, recipe, mesh);
  if (recipe.grid?.cellSize || recipe.grid?.timeStep || prepared.body.pins.length === 0) return prepared;
  // A pin drags on all material within two cells of it. A squat body lies mostly there, and is cheap to refine.
  const { budget, scenarios, particles } = qualityPreset(recipe);
  const refinement = Math.min(
    (budget / (scenarios[1] * scenarioCost(prepared))) ** (1 / 4),
    Math.cbrt((3 * particles[1]) / prepared.body.positions.length),
    (MOST_CELLS * cellSize) / size,
  );
  return refinement > LEAST_REFINEMENT ? prepareAt(cellSize / refinement, recipe, mesh) : prepared;
}
