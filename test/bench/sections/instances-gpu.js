import { existsSync, readFileSync } from "node:fs";
import { isHardware } from "../../../dist/plugin/gpu/adapter.js";
import { watchGpu } from "../../support/gpu.js";
import { createCrowd, FRAMES_PER_POKE, squaresOf } from "../engines/crowd.js";
import { atMost, figure, median, table, targets } from "../measure.js";

const INSTANCES = 10_000;
/** A software adapter takes seconds for each. What the worker does for one is the same however many instances swing. */
const FRAMES = 5;

const THREAD_TIMES = "/proc/thread-self/schedstat";

/** This thread's CPU time in ms. The process's would count a software adapter's threads, and the clock what they take from it. */
function threadTime() {
  // This brings the kernel's count up to date.
  process.cpuUsage();
  return parseInt(readFileSync(THREAD_TIMES, "utf8")) / 1e6;
}

/** Plays frames, and waits for each one's shapes. Gives the last of those, and the median ms of the worker and of a frame. */
async function play(crowd, frames) {
  const [worker, whole] = [[], []];
  let latents;
  for (let frame = 0; frame < frames; frame++) {
    const started = Date.now();
    crowd.pokeInTurn();
    const outputs = [await crowd.step(), await crowd.collect()];
    worker.push(outputs[0].solveMilliseconds + outputs[1].solveMilliseconds);
    whole.push(Date.now() - started);
    ({ latents } = outputs.find(({ slots }) => slots.length === INSTANCES));
  }
  return { latents, worker: median(worker), whole: median(whole) };
}

async function measure() {
  const gpu = watchGpu();
  const adapter = await gpu.requestAdapter();
  if (!adapter) return ["WebGPU offers no adapter here."];
  const [wasm, webgpu] = [await createCrowd(INSTANCES), await createCrowd(INSTANCES, gpu)];
  const start = await play(wasm, FRAMES);
  gpu.takeCounts();
  const onDevice = await play(webgpu, FRAMES);
  const { submits } = gpu.takeCounts();
  const [error, motion] = squaresOf(onDevice.latents, start.latents);
  await play(wasm, FRAMES_PER_POKE - FRAMES);
  const steady = await play(wasm, FRAMES);
  for (const crowd of [wasm, webgpu]) crowd.dispose();
  const name = isHardware(adapter)
    ? "WebGPU"
    : "WebGPU on a software adapter, which says nothing of a GPU's frame";
  return [
    table(
      ["Backend", "The worker, ms a frame", "Until the shapes are there, ms"],
      [
        ["WASM", figure(steady.worker), figure(steady.whole)],
        [name, figure(onDevice.worker), figure(onDevice.whole)],
      ],
    ),
    targets(
      atMost("The backends' difference over the motion", Math.sqrt(error / motion), 0.01),
      atMost("Submits a frame", submits / FRAMES, 1),
      atMost("The worker's time on WebGPU over that on WASM", onDevice.worker / steady.worker, 0.2),
    ),
  ];
}

/** The simulation times itself by `performance.now`. Where the system tells a thread's CPU time, that stands in. */
export async function run() {
  if (existsSync(THREAD_TIMES)) performance.now = threadTime;
  return measure().finally(() => delete performance.now);
}
