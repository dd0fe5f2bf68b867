// Starts the TensorFlow.js of the package in a folder, trains each decoder for some steps on made-up data, and prints
// the backend and the losses. Usage: node train.js <folder> <steps>
import { join } from "node:path";
import { pathToFileURL } from "node:url";

const [folder, steps] = [process.argv[2], Number(process.argv[3])];
const load = (path) => import(pathToFileURL(join(folder, "dist", path)));
const { startTensorFlow } = await load("tools/training/tensorflow.js");
const result = { trainedWith: await startTensorFlow(), losses: { adam: [], soap: [] } };

if (steps > 0) {
  const { trainFactored } = await load("tools/training/train-factored.js");
  const { trainMlp } = await load("tools/training/train-mlp.js");
  const { RECORD } = await load("tools/mpm/recording.js");
  const { createRandom } = await load("plugin/math/random.js");
  const random = createRandom(1);
  const noise = (length) => Float32Array.from({ length }, () => random() - 0.5);
  const [POINTS, MODES] = [200, 2];
  const points = noise(3 * POINTS);
  const basis = { size: MODES, values: noise(12 * POINTS * MODES), eigenvalues: Float32Array.of(1, 2) };
  const snapshots = Array.from({ length: 3 }, () => noise(RECORD.floats * POINTS));
  const training = {
    latentSize: MODES,
    hiddenLayers: [4],
    steps,
    learningRate: 0.02,
    gradientWeight: 1,
    velocityWeight: 1,
    seed: 1,
  };
  for (const [optimizer, losses] of Object.entries(result.losses)) {
    const onStep = async (loss) => void losses.push(loss);
    await trainFactored(points, 0.1, basis, { ...training, optimizer }, onStep);
    await trainMlp(points, snapshots, 0.01, { ...training, optimizer }, onStep);
  }
}
console.log(JSON.stringify(result));
