// ?cases=0,2 runs only those rows, and ?seconds=5 times each figure for that long.
import { element } from "../ui/page.js";
import { CASES, CROWD_SIZES } from "./cases.js";
import { autoChoiceOfCrowd, compareBackends, timeCrowd } from "./crowds.js";
import { autoChoice, type Backend, timeFrames } from "./measure.js";

const query = new URLSearchParams(location.search);
const seconds = Math.min(Number(query.get("seconds")) || 1.5, 60);
const chosen = query.get("cases")?.split(",");
const cases = CASES.filter((_, i) => chosen?.includes(String(i)) ?? true);
const crowdSizes = CROWD_SIZES.filter((_, i) => chosen?.includes(String(CASES.length + i)) ?? true);
const button = element("button") as HTMLButtonElement;
const status = element("[role=status]");

/** Returns whether there is one. */
async function describeAdapter(): Promise<boolean> {
  const adapter = await navigator.gpu
    ?.requestAdapter({ powerPreference: "high-performance" })
    .catch(() => null);
  if (!adapter) {
    element("#adapter").textContent = "This browser offers no WebGPU adapter, so only WASM is timed.";
    return false;
  }
  const { vendor, architecture, description, isFallbackAdapter } = adapter.info;
  const name = [vendor, architecture, description].filter(Boolean).join(" ") || "unnamed";
  element("#adapter").textContent = `WebGPU adapter: ${name}`;
  if (isFallbackAdapter || /swiftshader|llvmpipe|lavapipe|\bwarp\b|basic render/i.test(name)) {
    element("#software").hidden = false;
    element("#webgpu").textContent =
      `WebGPU on ${/swiftshader/i.test(name) ? "SwiftShader" : "software"}, not a GPU`;
    for (const header of document.querySelectorAll(".webgpu")) header.append(", on software and not a GPU");
  }
  return true;
}

const rows = cases.map((scene) => {
  const row = (element("tbody") as HTMLTableSectionElement).insertRow();
  row.insertCell().textContent = scene.name;
  return { scene, cells: [row.insertCell(), row.insertCell(), row.insertCell()] };
});

const crowdRows = crowdSizes.map((count) => {
  const row = (element("#crowds tbody") as HTMLTableSectionElement).insertRow();
  row.insertCell().textContent = count.toLocaleString("en");
  return { count, cells: Array.from({ length: 5 }, () => row.insertCell()) };
});

const format = (milliseconds: number): string => `${Number(milliseconds.toPrecision(3))}\u00a0ms`;

/** A failure takes the place of its figure, and the rest go on. */
async function fill(cell: HTMLElement, find: () => Promise<string>): Promise<void> {
  cell.textContent = "…";
  cell.textContent = await find().catch((error: Error) => `Failed: ${error.message}`);
}

async function run(hasAdapter: boolean): Promise<void> {
  button.disabled = true;
  status.textContent = "Running. Keep this tab in front.";
  for (const { cells } of [...rows, ...crowdRows]) for (const cell of cells) cell.textContent = "";
  for (const { scene, cells } of rows) {
    const time = async (backend: Backend): Promise<string> =>
      format(await timeFrames(scene, backend, seconds));
    await fill(cells[0], () => time("wasm"));
    await fill(cells[1], async () => (hasAdapter ? time("webgpu") : "none"));
    await fill(cells[2], () => autoChoice(scene));
  }
  for (const { count, cells } of crowdRows) {
    await fill(cells[0], async () => format((await timeCrowd(count, "wasm", seconds)).worker));
    const onDevice = hasAdapter ? timeCrowd(count, "webgpu", seconds) : undefined;
    await fill(cells[1], async () => (onDevice ? format((await onDevice).worker) : "none"));
    await fill(cells[2], async () => (onDevice ? format((await onDevice).whole) : "none"));
    await fill(cells[3], async () =>
      hasAdapter ? `${(100 * (await compareBackends(count))).toFixed(3)}%` : "none",
    );
    await fill(cells[4], () => autoChoiceOfCrowd(count, seconds));
  }
  status.textContent = "Done.";
  button.disabled = false;
}

void describeAdapter().then((hasAdapter) => {
  button.onclick = () => void run(hasAdapter);
  button.disabled = false;
});
