import { waveSpeed } from "../../asset/material.js";
import { MAX_CELLS_ACROSS } from "../../asset/read-asset.js";
import type { DistanceGrid, Material } from "../../asset/types.js";
import { DeformableError } from "../../errors.js";
import { boundsOf, sizeOf } from "../../math/vec3.js";
import { measureWobble, paceOf } from "./wobble.js";
import { buildDistanceGrid, measureVolume, thicken } from "../mesh/solid.js";
import type { TriangleMesh } from "../mesh/types.js";
import type { ParticleBody } from "./particle-body.js";
import { storedVolume } from "../onnx/write-asset.js";
import { materialPreset, qualityPreset } from "../recipe/presets.js";
import type { Recipe } from "../recipe/schema.js";
import { needsRigging, pinsSkeleton } from "../../skin/recipe.js";
import { pinFlesh } from "./skeleton-pins.js";
import { paintSoftness, softnessOf } from "./softness.js";
import { stiffenSlenderParts } from "./slender-parts.js";
import { checkPins, paintStiffness, resolvePins } from "./regions.js";
import { DEFAULT_PARTICLES_PER_CELL, fillBody, scenarioCost, type PreparedBody } from "./prepared-body.js";

/** The share of a cell that a pressure wave crosses in a default time step. */
const COURANT = 0.55;
/** Parts thinner than this many cells are thickened, or the grid would not see them. */
const THINNEST = 2;
/** A default grid has at most this many cells along the body, and the rest volume this many nodes. */
const MOST_CELLS = 48;
const MOST_NODES = 128;
/** A grid less than this much finer is not worth measuring the body again. */
const LEAST_REFINEMENT = 1.1;
/** An instant body whose volume thickening multiplies by more than the first gets a grid that is finer by the second. */
const MOST_SWELLING = 1.25;
const LIMB_REFINEMENT = 1.2;
const MAX_PARTICLES = 6e6;
/** A grid needs this many particles to have any flesh between the bones and the skin. */
const SKELETON_PARTICLES = 6000;

/** Gives the mesh's solid for a cell size. The coarsest distance grid serves every cell size that it is fine enough for. */
function solidsOf(mesh: TriangleMesh, size: number): (cellSize: number) => DistanceGrid {
  const coarse = buildDistanceGrid(mesh, size / 32);
  return (cellSize) => {
    const grid =
      coarse.spacing <= 0.6 * cellSize
        ? coarse
        : buildDistanceGrid(mesh, Math.max(cellSize / 2, size / MOST_NODES));
    return thicken(grid, mesh, THINNEST * cellSize);
  };
}

/** The cell size that gives the quality's number of particles. */
function chooseCellSize(recipe: Recipe, volume: number, size: number): number {
  const perCell = recipe.grid?.particlesPerCell ?? DEFAULT_PARTICLES_PER_CELL;
  const wanted = Math.max(qualityPreset(recipe).particles[0], pinsSkeleton(recipe) ? SKELETON_PARTICLES : 0);
  const cellSize =
    recipe.grid?.cellSize ?? Math.max(Math.cbrt((volume * perCell) / wanted), size / MOST_CELLS);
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

/**
 * On a grid that stands in the world, a pin also catches whatever swings into its region, and parts that come within
 * a cell or two weld together. The `cubature` solver does neither, so its pinned bodies get a grid fixed to the material.
 */
const frameOf = (recipe: Recipe): "world" | "material" =>
  recipe.grid?.frame ?? (isForGames(recipe) && recipe.pin?.length ? "material" : "world");

const isForGames = ({ decoder, solver, scenarios }: Recipe): boolean =>
  decoder !== "mlp" && solver !== "grid" && (scenarios?.family ?? "generated") === "generated";

function prepareAt(cellSize: number, recipe: Recipe, mesh: TriangleMesh, solid: DistanceGrid): PreparedBody {
  const bounds = boundsOf(mesh.positions);
  const uniform = storedVolume(solid);
  const { tempo, ...preset } = materialPreset(recipe);
  const transfer = recipe.grid?.transfer ?? "apic";
  const frame = frameOf(recipe);
  const withModulus = (
    volume: DistanceGrid,
    youngsModulus: number,
    damping: number,
  ): Pick<ParticleBody, "material" | "grid"> => {
    const material = { ...preset, youngsModulus, damping };
    return {
      material,
      grid: { cellSize, transfer, frame, timeStep: stableTimeStep(material, cellSize, volume.stiffness) },
    };
  };

  const softnessAt = softnessOf(recipe, mesh.rigging);
  const pins = [
    ...resolvePins(recipe, bounds, uniform, cellSize),
    ...pinFlesh(recipe, mesh.rigging, uniform, cellSize, softnessAt),
  ];
  const probeOf = (volume: DistanceGrid): ParticleBody =>
    fillBody(volume, recipe, { ...withModulus(volume, preset.density, 0), pins });
  const plain = probeOf(uniform);
  checkPins(recipe, bounds, plain);
  const wobble = isForGames(recipe) && !recipe.youngsModulus ? measureWobble(plain, uniform) : undefined;
  const stiffness = wobble && stiffenSlenderParts(wobble.model, wobble.vibrations, uniform);
  const volume = storedVolume(
    paintStiffness(recipe, bounds, paintSoftness({ ...uniform, stiffness }, softnessAt)),
  );
  const probe = volume.stiffness ? probeOf(volume) : plain;
  const { unitPeriod, jellySpeed } = paceOf(probe, volume, volume.stiffness ? undefined : wobble?.vibrations);
  const pleasant = tempo * jellySpeed;
  const youngsModulus = recipe.youngsModulus ?? Number((preset.density * pleasant ** 2).toPrecision(3));

  const body = { ...probe, ...withModulus(volume, youngsModulus, preset.damping) };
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
  if (needsRigging(recipe) && !mesh.rigging)
    throw new DeformableError(
      "recipe-invalid",
      'The pin "skeleton" and softness need bones or nodes, which only a glTF file has.',
    );
  const size = sizeOf(boundsOf(mesh.positions));
  const solidFor = solidsOf(mesh, size);
  const volume = measureVolume(solidFor(size / 19));
  let cellSize = chooseCellSize(recipe, volume, size);
  let solid = solidFor(cellSize);
  // Thickened limbs are two cells across, and the grid damps them heavily. An instant body pays little for more cells.
  if (recipe.quality === "instant" && measureVolume(solid) > MOST_SWELLING * volume) {
    cellSize = chooseCellSize(recipe, volume / LIMB_REFINEMENT ** 3, size);
    solid = solidFor(cellSize);
  }
  const prepared = prepareAt(cellSize, recipe, mesh, solid);
  if (recipe.grid?.cellSize || recipe.grid?.timeStep || prepared.body.pins.length === 0) return prepared;
  // A pin drags on all material within two cells of it. A squat body lies mostly there, and is cheap to refine.
  const { budget, scenarios, particles } = qualityPreset(recipe);
  const refinement = Math.min(
    (budget / (scenarios[1] * scenarioCost(prepared))) ** (1 / 4),
    Math.cbrt((3 * particles[1]) / prepared.body.positions.length),
    (MOST_CELLS * cellSize) / size,
  );
  return refinement > LEAST_REFINEMENT
    ? prepareAt(cellSize / refinement, recipe, mesh, solidFor(cellSize / refinement))
    : prepared;
}
