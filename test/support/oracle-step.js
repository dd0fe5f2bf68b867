// One hyper-reduced step in double precision, written for plainness. It shares no code with the runtime.
import { Matrix, solve } from "ml-matrix";
import {
  apply,
  AXES,
  cofactor,
  cross,
  decode,
  determinant,
  dot,
  minus,
  norm,
  plus,
} from "./oracle-decoder.js";
import { rowsOf, times, transpose } from "./oracle-decoder.js";
import { materialResponse } from "./oracle-material.js";

const ZERO = [0, 0, 0];
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const divide = (vector, matrix) => times(apply(transpose(cofactor(matrix)), vector), 1 / determinant(matrix));

/** All triples of whole numbers from `low` to `high`. */
function cube(low, high) {
  const line = Array.from({ length: high - low + 1 }, (_, i) => low + i);
  return line.flatMap((x) => line.flatMap((y) => line.map((z) => [x, y, z])));
}

function sampleField({ origin, spacing, size }, field, point) {
  const at = AXES.map((i) => clamp((point[i] - origin[i]) / spacing, 0, size[i] - 1.001));
  return cube(0, 1).reduce((sum, corner) => {
    const node = plus(at.map(Math.floor), corner);
    const weight = AXES.reduce((product, i) => product * (1 - Math.abs(at[i] - node[i])), 1);
    return sum + weight * field[node[0] + size[0] * (node[1] + size[1] * node[2])];
  }, 0);
}

const spline = (x) => (Math.abs(x) < 0.5 ? 0.75 - x * x : (1.5 - Math.abs(x)) ** 2 / 2);
const splineSlope = (x) => (Math.abs(x) < 0.5 ? -2 * x : x - 1.5 * Math.sign(x));
const cellOf = (position, cellSize) => position.map((value) => Math.round(value / cellSize));

/** The 27 nodes around a point, with their weights and the weights' gradients. */
function stencil(position, cellSize) {
  return cube(-1, 1).map((offset) => {
    const node = plus(cellOf(position, cellSize), offset);
    const gap = minus(times(position, 1 / cellSize), node);
    const weights = gap.map(spline);
    const slope = AXES.map(
      (i) => (splineSlope(gap[i]) * weights[(i + 1) % 3] * weights[(i + 2) % 3]) / cellSize,
    );
    return { node, weight: weights[0] * weights[1] * weights[2], slope };
  });
}

/** Solves (Σ weight JᵀJ + shift) x = Σ Jᵀ load. */
function leastSquares(rows) {
  const size = rows[0].jacobian[0].length;
  const system = Matrix.zeros(size, size);
  const right = Matrix.zeros(size, 1);
  for (const { jacobian, weight, load } of rows) {
    const transposed = new Matrix(jacobian).transpose();
    system.add(transposed.mmul(jacobian).mul(weight));
    right.add(transposed.mmul(Matrix.columnVector(load)));
  }
  return solve(system.add(Matrix.eye(size, size, (1e-5 * system.trace()) / size)), right).to1DArray();
}

const fitSamples = (samples, valueOf) =>
  samples.map((sample, i) => ({ ...sample, load: times(valueOf(sample, i), sample.weight) }));

/** The map as quadratic splines through its values at a lattice's nodes: a function like `at`. */
function tabulate({ origin, spacing, size }, at) {
  const inner = (coordinates) => coordinates.map((value, i) => clamp(Math.round(value), 1, size[i] - 2));
  const remembered =
    (valueAt, known = new Map()) =>
    (node) =>
      known.get(`${node}`) ?? known.set(`${node}`, valueAt(node)).get(`${node}`);
  let coefficientsAt = remembered((node) => {
    const { point, position, velocity } = at(AXES.map((i) => origin[i] + spacing[i] * node[i]));
    return [...minus(position, point), ...velocity];
  });
  for (const axis of AXES) {
    const valuesAt = coefficientsAt;
    coefficientsAt = remembered((node) => {
      const [before, middle, after] = [-1, 0, 1].map((side) =>
        valuesAt(node.with(axis, inner(node)[axis] + side)),
      );
      return plus(valuesAt(node), plus(plus(before, after), middle, -2), -1 / 8);
    });
  }
  return (point) => {
    const scaled = AXES.map((i) => (point[i] - origin[i]) / spacing[i]);
    const middle = inner(scaled);
    const offset = minus(scaled, middle);
    const weights = offset.map((x) => [(0.5 - x) ** 2 / 2, 0.75 - x * x, (0.5 + x) ** 2 / 2]);
    const slopes = offset.map((x, i) => times([x - 0.5, -2 * x, x + 0.5], 1 / spacing[i]));
    const blend = (along) =>
      cube(-1, 1).reduce(
        (sum, side) =>
          plus(
            sum,
            coefficientsAt(plus(middle, side)),
            AXES.reduce((product, i) => product * (i === along ? slopes : weights)[i][side[i] + 1], 1),
          ),
        [...ZERO, ...ZERO],
      );
    const [displacement, velocity] = rowsOf(blend(), 3);
    const gradient = transpose(
      AXES.map((j) => AXES.map((i) => Number(i === j))).map((unit, j) => plus(unit, blend(j))),
    );
    return { point, position: plus(point, displacement), gradient, velocity };
  };
}

/** Lays points in the cells, and finds the material at each by Newton's method: from the nearest seed, by way of the cell's centre. */
function eulerianPoints({ volume }, { cellSize, scheme }, cells, seeds, at) {
  const spacing = cellSize / scheme.pointsPerCell;
  const depthOf = (point) => -sampleField(volume, volume.distances, point) / spacing;
  const guess = (position, seed) => plus(seed.point, divide(minus(position, seed.position), seed.gradient));
  const invert = (position, seed) => {
    let point = guess(position, seed);
    for (let round = 0; round < 4 && depthOf(point) > -0.75; round++) {
      const found = at(point);
      const volumeRatio = determinant(found.gradient);
      if (volumeRatio <= 0.1) break;
      const correction = divide(minus(position, found.position), found.gradient);
      point = plus(point, correction);
      if (norm(correction) >= 0.15 * spacing) continue;
      const mass = (clamp(0.5 + depthOf(point), 0, 1) * spacing ** 3) / volumeRatio;
      return mass > 0 ? [{ ...found, point, position, mass }] : [];
    }
    return [];
  };
  const isSound = (seed) => determinant(seed.gradient) > 0.1;
  const sound = seeds.map(at).filter(isSound);
  return cells.flatMap((cell) => {
    const center = times(cell, cellSize);
    const distances = sound.map((seed) => norm(minus(seed.position, center)));
    const nearest = sound[distances.indexOf(Math.min(...distances))];
    if (depthOf(guess(center, nearest)) <= -0.75 - scheme.pointsPerCell) return [];
    const seed = [at(guess(center, nearest)), nearest].find(isSound);
    const corner = center.map((value) => value - (cellSize - spacing) / 2);
    return cube(0, scheme.pointsPerCell - 1).flatMap((index) => invert(plus(corner, index, spacing), seed));
  });
}

/** Returns a function from a node to its velocity before and after the step. */
function updateGrid({ volume }, { cellSize }, step, points) {
  const nodes = new Map();
  const field = transpose(rowsOf(step.acceleration, 3));
  for (const { point, position, gradient, velocity, mass } of points) {
    const stiffness = volume.stiffness ? sampleField(volume, volume.stiffness, point) : 1;
    const { stress } = materialResponse(gradient, stiffness * step.mu, stiffness * step.lambda);
    const kirchhoff = stress.map((row) => apply(gradient, row));
    for (const { node, weight, slope } of stencil(position, cellSize)) {
      const sums = nodes.get(`${node}`) ?? { mass: 0, momentum: ZERO, force: ZERO };
      const force = minus(times(apply(field, [...point, 1]), weight), apply(kirchhoff, slope));
      nodes.set(`${node}`, {
        mass: sums.mass + weight * mass,
        momentum: plus(sums.momentum, velocity, weight * mass),
        force: plus(sums.force, force, mass),
      });
    }
  }
  return (node) => {
    const { mass, momentum, force } = nodes.get(`${node}`) ?? { mass: 0 };
    const before = mass > 0 ? times(momentum, 1 / mass) : ZERO;
    let after = mass > 0 ? plus(before, force, step.timeStep / mass) : ZERO;
    const position = times(node, cellSize);
    let isDriven = false;
    for (const boundary of rowsOf(step.boundaries, 16)) {
      const [low, high, velocity, spin] = rowsOf(boundary, 4);
      const gap = position.map((value, i) => value - clamp(value, low[i], high[i]));
      if (norm(gap) <= high[3])
        [after, isDriven] = [plus(cross(spin, position), velocity), norm([...velocity, ...spin]) > 0];
    }
    return { before, after, isDriven };
  };
}

function loadRow({ springReach }, timeStep, load, { position, jacobian }) {
  const gap = minus(load.target, position);
  const acceleration = plus(load.acceleration, gap, load.stiffness * Math.min(1, springReach / norm(gap)));
  return {
    jacobian,
    load: times(acceleration, timeStep),
    weight: load.stiffness * timeStep * (timeStep + 0.05),
  };
}

/** Gauss-Newton with backtracking, from `guess`. */
function fitPositions(asset, samples, goals, guess) {
  const measure = (latent) => {
    const moved = samples.map((sample) => ({ ...sample, ...decode(asset, sample.point, latent) }));
    const gaps = moved.map(({ position }, i) => minus(goals[i], position));
    const misfit = dot(
      samples.map(({ weight }) => weight),
      gaps.map((gap) => dot(gap, gap)),
    );
    return { latent, misfit, rows: fitSamples(moved, (_, i) => gaps[i]) };
  };
  let best = measure(guess);
  for (let round = 0; round < 3; round++) {
    const change = leastSquares(best.rows);
    const trials = [1, 1 / 2, 1 / 4, 1 / 8].map((share) => measure(plus(best.latent, change, share)));
    best = trials.find(({ misfit }) => misfit < best.misfit) ?? best;
  }
  return best.latent;
}

/** `state` is q, q̇ and the previous q. Returns the next state, and what the step met on its way there. */
export function reducedStep(asset, model, state, step) {
  const { cellSize, scheme } = model;
  const [latent, lastRate, previous] = rowsOf(state, asset.info.latentSize);
  const at = (point) => ({ point, ...decode(asset, point, latent) });
  const chosen = new Float32Array(4 * model.sampler.count);
  model.sampler.write(step.index, chosen, 0);
  const samples = rowsOf(chosen, 4).map((row) => ({ ...at(row.slice(0, 3)), weight: row[3] }));
  const loaded = step.loads.map((load) => at(load.point));

  const lastVelocity = ({ point }) => apply(decode(asset, point, previous).jacobian, lastRate);
  const rate = asset.info.decoder === "mlp" ? leastSquares(fitSamples(samples, lastVelocity)) : lastRate;

  // Material outside these cells reaches no node that a sample reads, so the Lagrangian points need no sorting out.
  const near = samples.flatMap(({ position }) =>
    cube(-2, 2).map((offset) => plus(cellOf(position, cellSize), offset)),
  );
  const cells = [...new Map(near.map((cell) => [`${cell}`, cell])).values()];
  const seeds = [
    ...[...samples, ...loaded].map(({ point }) => point),
    ...rowsOf(model.guides, 4).map((row) => row.slice(0, 3)),
  ];
  const interpolate = tabulate(model.lattice, (point) => {
    const found = at(point);
    return { ...found, velocity: apply(found.jacobian, rate) };
  });
  const points =
    scheme.quadrature === "lagrangian"
      ? rowsOf(model.points, 4).map((row) => ({ ...interpolate(row.slice(0, 3)), mass: row[3] }))
      : eulerianPoints(asset, model, cells, seeds, interpolate);
  const velocitiesOf = updateGrid(asset, model, step, points);
  const trialVelocity = ({ position, jacobian }) => {
    let [smoothed, updated] = [ZERO, ZERO];
    for (const { node, weight } of stencil(position, cellSize)) {
      const { before, after } = velocitiesOf(node);
      [smoothed, updated] = [plus(smoothed, before, weight), plus(updated, after, weight)];
    }
    return times(plus(updated, minus(apply(jacobian, rate), smoothed), model.flip), step.kept);
  };

  const firm = samples.map((sample) => {
    const driven = stencil(sample.position, cellSize).reduce(
      (sum, { node, weight }) => sum + weight * velocitiesOf(node).isDriven,
      0,
    );
    return { ...sample, weight: sample.weight * (1 + 20 * driven ** 4) };
  });
  const fitted = leastSquares([
    ...fitSamples(firm, trialVelocity),
    ...step.loads.map((load, i) => loadRow(model, step.timeStep, load, loaded[i])),
  ]);
  const speed = Math.sqrt(
    samples.reduce((sum, { weight, jacobian }) => sum + weight * norm(apply(jacobian, fitted)) ** 2, 0),
  );
  const nextRate = times(fitted, Math.min(1, model.maxSpeed / speed));
  const goals = samples.map(({ position, jacobian }) =>
    plus(position, apply(jacobian, nextRate), step.timeStep),
  );
  const free =
    scheme.projection === "velocity"
      ? plus(latent, nextRate, step.timeStep)
      : fitPositions(asset, samples, goals, plus(latent, minus(latent, previous)));
  const next = free.map((value, k) => clamp(value, model.min[k], model.max[k]));
  return {
    state: [...next, ...nextRate.map((value, k) => (next[k] === free[k] ? value : 0)), ...latent],
    slowed: speed > model.maxSpeed,
    stopped: next.filter((value, k) => value !== free[k]).length,
    inverted: points.filter(({ gradient }) => determinant(gradient) < 0).length,
  };
}
