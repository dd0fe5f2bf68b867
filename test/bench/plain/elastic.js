import { firstPiolaStress } from "./material.js";

const gradient = new Float64Array(9);
const stress = new Float64Array(9);

/** The gradient of a cubature's elastic energy by q, in plain code, three rows of its table at a time. */
export function elasticForces({ gradients, weights }, mu, lambda, latent, forces) {
  const size = latent.length;
  forces.fill(0);
  for (let point = 0; point < weights.length; point++) {
    for (let entry = 0; entry < 9; entry += 3) {
      const row = (9 * point + entry) * size;
      let x = 0, y = 0, z = 0; // prettier-ignore
      for (let k = 0; k < size; k++) {
        x += gradients[row + k] * latent[k];
        y += gradients[row + size + k] * latent[k];
        z += gradients[row + 2 * size + k] * latent[k];
      }
      gradient[entry] = x;
      gradient[entry + 1] = y;
      gradient[entry + 2] = z;
      gradient[entry + entry / 3] += 1;
    }
    firstPiolaStress(gradient, weights[point] * mu, weights[point] * lambda, stress);
    for (let entry = 0; entry < 9; entry += 3) {
      const row = (9 * point + entry) * size;
      const x = stress[entry], y = stress[entry + 1], z = stress[entry + 2]; // prettier-ignore
      for (let k = 0; k < size; k++)
        forces[k] +=
          x * gradients[row + k] + y * gradients[row + size + k] + z * gradients[row + 2 * size + k];
    }
  }
}
