import type { Scene } from "@babylonjs/core/scene.js";
import { getDeformableWorld } from "babylon-deformable";
import type { SoftBodies } from "../soft-bodies.js";
import { showReading } from "./page.js";

const REFRESH_MILLISECONDS = 400;

export const formatStepTime = (milliseconds: number): string =>
  `${milliseconds.toFixed(milliseconds < 0.01 ? 4 : milliseconds < 1 ? 3 : 1)} ms per step`;

async function nameOfGpuBackend(): Promise<string> {
  const adapter = await navigator.gpu?.requestAdapter();
  return adapter?.info?.isFallbackAdapter ? "webgpu, on a software adapter" : "webgpu";
}

/** Keeps the read-out of the backend in use, the time that one body's step takes, and how many bodies are awake. */
export function showStatistics(scene: Scene, { all, crowds }: SoftBodies): void {
  if (all.length === 0) return showReading("backend", "No soft body");
  const { statistics } = getDeformableWorld(scene);
  const names: Record<string, string> = {};
  if ([...all, ...crowds].some((body) => body.backend === "webgpu"))
    void nameOfGpuBackend().then((name) => (names.webgpu = name));
  let last = { ...statistics };

  function refresh(): void {
    const backends = new Set([...all, ...crowds].map(({ backend = "none" }) => names[backend] ?? backend));
    showReading("backend", `Backend: ${[...backends].join(" and ")}`);
    const sleepless = all.filter((body) => body.isReady && !body.isSleeping).length;
    const awake = crowds.reduce((sum, { awakeCount }) => sum + awakeCount, sleepless);
    const total = crowds.reduce((sum, { count }) => sum + count, all.length);
    showReading("awake", `${awake} of ${total} awake`);
    if (statistics.steps === last.steps) return;
    const milliseconds =
      (statistics.solveMilliseconds - last.solveMilliseconds) / (statistics.steps - last.steps);
    showReading("step", `${total > 1 ? "Each body" : "Reduced"}: ${formatStepTime(milliseconds)}`);
    last = { ...statistics };
  }
  refresh();
  const timer = setInterval(refresh, REFRESH_MILLISECONDS);
  scene.onDisposeObservable.add(() => clearInterval(timer));
}
