// What all instances share of each mode's equation. dynamics/modal-integrator.ts has the scheme.
import { LOAD_FREQUENCY } from "../constants";
import { evaluateGradient, INERTIA, problemArray } from "../dynamics/elastic";
import { correctForStep, massFactor } from "../dynamics/step-correction";
import {
  addScaled,
  div,
  dotArrays,
  floatAt,
  mul,
  mulAdd,
  scale,
  setFloat,
  setVector,
  splat,
  vectorAt,
} from "../math/simd";
import { CROWD_PROBE_AMPLITUDE, CROWD_SLIGHT_AMPLITUDE } from "./constants";
import { coefficients, Crowd, FORCES, RIGHT_SIDE, useFrame, workArray } from "./crowd";
import {
  CrowdFrame,
  MODE_ARRAYS,
  MODE_CURVATURE,
  MODE_DRAG,
  MODE_LOAD_SPRING,
  MODE_MOMENTUM,
  MODE_SLOWNESS,
  MODE_STIFFNESS,
} from "./layout";

/** Fills in the coefficients that follow the settings. The slowness is 1 / ω². */
export function tuneModes(
  crowd: Crowd,
  frame: CrowdFrame,
  masses: usize,
  viscosities: usize,
  damping: f32,
): void {
  useFrame(crowd, frame);
  const timeStep = frame.timeStep, perTau: f32 = 1.5 / timeStep; // prettier-ignore
  for (let i = 0; i < crowd.vectors; i++) {
    const eigenvalues = vectorAt(crowd.elastic.eigenvalues, i), trueMass = vectorAt(masses, i); // prettier-ignore
    const stiffness = scale(eigenvalues, frame.stiffness);
    correctForStep(scale(div(stiffness, trueMass), timeStep * timeStep), false, 0, splat(0));
    const mass = mul(trueMass, massFactor);
    const drag = mulAdd(stiffness, vectorAt(viscosities, i), scale(mass, perTau + damping));
    setVector(coefficients(crowd, MODE_DRAG), i, scale(drag, perTau));
    setVector(coefficients(crowd, MODE_MOMENTUM), i, scale(mass, perTau));
    setVector(coefficients(crowd, MODE_STIFFNESS), i, stiffness);
    setVector(coefficients(crowd, MODE_SLOWNESS), i, div(trueMass, stiffness));
    setVector(
      coefficients(crowd, MODE_LOAD_SPRING),
      i,
      mulAdd(eigenvalues, splat(Mathf.max(1, frame.stiffness)), splat(LOAD_FREQUENCY * LOAD_FREQUENCY)),
    );
  }
}

/** Writes the even part of the elastic force of one mode's amplitude, or with a `parity` of −1 the odd part. */
function probe(crowd: Crowd, mode: i32, amplitude: f32, parity: f32, out: usize): void {
  const latent = workArray(crowd, RIGHT_SIDE), vectors = crowd.vectors; // prettier-ignore
  memory.fill(problemArray(crowd.elastic, crowd.problem, INERTIA), 0, 16 * vectors);
  memory.fill(latent, 0, 16 * vectors);
  memory.fill(out, 0, 16 * vectors);
  for (let side = 0; side < 2; side++) {
    setFloat(latent, mode, side ? -amplitude : amplitude);
    const share: f32 = (side ? parity : 1) / (2 * crowd.frame.stiffness);
    addScaled(out, out, evaluateGradient(crowd.elastic, crowd.problem, latent), share, vectors);
  }
}

/**
 * Fills in what no setting changes. A mode's curvature is the displacement that the material's nonlinearity adds, over
 * its squared amplitude. Its residual is the force at rest that its eigenvalue leaves out: the stored cubature is
 * rounded, which can change a slender body's softest modes by several per cent.
 */
export function measureModes(crowd: Crowd, frame: CrowdFrame): void {
  useFrame(crowd, frame);
  const eigenvalues = crowd.elastic.eigenvalues, vectors = crowd.vectors, even = workArray(crowd, FORCES); // prettier-ignore
  for (let k = 0; k < 4 * vectors; k++) {
    const trained = Mathf.min(frame.trainedReach, frame.trainedStrain / Mathf.sqrt(floatAt(eigenvalues, k)));
    const amplitude = CROWD_PROBE_AMPLITUDE * trained, slight = CROWD_SLIGHT_AMPLITUDE * trained; // prettier-ignore
    const residual = coefficients(crowd, MODE_ARRAYS + k);
    probe(crowd, k, amplitude, 1, even);
    probe(crowd, k, slight, -1, residual);
    for (let i = 0; i < vectors; i++) {
      setVector(even, i, div(vectorAt(even, i), vectorAt(eigenvalues, i)));
      setVector(residual, i, scale(vectorAt(residual, i), 1 / slight));
    }
    setFloat(residual, k, floatAt(residual, k) - floatAt(eigenvalues, k));
    const displacement = Mathf.sqrt(dotArrays(even, even, vectors));
    setFloat(coefficients(crowd, MODE_CURVATURE), k, displacement / (amplitude * amplitude));
  }
}
