import type { DeformableBodyBehavior } from "babylon-deformable";
import GUI from "lil-gui";
import type { SceneContext } from "../scenes/types.js";
import { BACKENDS, ENGINES, SOLVERS } from "../settings.js";
import type { SoftBodies } from "../soft-bodies.js";
import { element } from "./page.js";

const SAMPLE_COUNTS = [10, 25, 50, 100, 250, 500];

function addMaterialControls(
  gui: GUI,
  bodies: SoftBodies,
  { stiffness, damping }: DeformableBodyBehavior,
): void {
  const shown = { stiffness, damping };
  gui
    .add(shown, "stiffness", 0.25, 4, 0.05)
    .name("Stiffness ×")
    .onChange((stiffness: number) => bodies.tune({ stiffness }));
  gui
    .add(shown, "damping", 0, 20, 0.1)
    .name("Damping, 1/s")
    .onChange((damping: number) => bodies.tune({ damping }));
}

function addSchemeControls(gui: GUI, bodies: SoftBodies, body: DeformableBodyBehavior): void {
  const scheme = { ...body.scheme };
  // Each sample gives three equations for the latent coordinates.
  const enough = SAMPLE_COUNTS.filter((count) => 3 * count >= (body.asset?.info.latentSize ?? 0));
  const counts = [...new Set([...enough, scheme.samples])]
    .filter((count) => count !== "all")
    .sort((a, b) => a - b);
  const controls = [
    gui.add(scheme, "samples", [...counts, "all"]).name("Samples"),
    gui.add(scheme, "quadrature", ["eulerian", "lagrangian"]).name("Quadrature"),
    gui.add(scheme, "projection", ["velocity", "position-velocity"]).name("Projection"),
  ];
  for (const control of controls)
    control.onChange((value: unknown) => bodies.tune({ scheme: { [control.property]: value } }));
}

function reloadWith(name: string, value: string): void {
  const query = new URLSearchParams(location.search);
  query.set(name, value);
  location.search = String(query);
}

/** The control panel: a scene's own controls, then those that all scenes have. */
export class Panel {
  private readonly gui = new GUI({ container: element("#panel"), title: "Controls" });

  constructor() {
    if (innerWidth < 1000) this.gui.close();
  }

  clear(): GUI {
    for (const child of [...this.gui.children]) child.destroy();
    return this.gui.onChange(() => {});
  }

  addCommonControls({ settings, bodies, restart }: SceneContext, canChooseSolver: boolean): void {
    const { gui } = this;
    const [body] = bodies.all;
    if (body) addMaterialControls(gui, bodies, body);
    const solver = canChooseSolver ? settings : { solver: bodies.solver };
    gui
      .add(solver, "solver", [...SOLVERS])
      .name("Solver")
      .enable(canChooseSolver)
      .onChange(restart);
    if (body?.solver === "grid") addSchemeControls(gui, bodies, body);
    gui
      .add(settings, "backend", [...BACKENDS])
      .name("Backend")
      .onChange(restart);
    gui
      .add(settings, "engine", [...ENGINES])
      .name("Renderer")
      .onChange((engine: string) => reloadWith("engine", engine));
    gui
      .add(settings, "showPoints")
      .name("Show points")
      .onChange((shown: boolean) => bodies.showPoints(shown));
  }
}
