import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import { DeformableCrowdBehavior, type DeformableCrowdOptions } from "babylon-deformable";
import { DeformableBodyBehavior, type DeformableBodyOptions, DeformableDebugView } from "babylon-deformable";
import type { Settings, Tuning } from "./settings.js";
import type { Stage } from "./stage/stage.js";
import { showError } from "./ui/page.js";

/** The soft bodies of a scene, kept as the panel's settings say. */
export class SoftBodies {
  readonly all: DeformableBodyBehavior[] = [];
  readonly crowds: DeformableCrowdBehavior[] = [];
  private overlays: DeformableDebugView[] = [];

  constructor(
    private readonly stage: Stage,
    private readonly settings: Settings,
    readonly solver: Settings["solver"],
  ) {}

  async add(node: TransformNode, options: DeformableBodyOptions): Promise<DeformableBodyBehavior> {
    const { backend, tuning } = this.settings;
    const body = new DeformableBodyBehavior({
      backend,
      solver: this.solver,
      pointerAction: "both",
      ...tuning,
      ...options,
    });
    this.stage.addShadows(node);
    node.addBehavior(body, true);
    await body.whenReadyAsync();
    body.onErrorObservable.add(showError);
    this.all.push(body);
    if (this.settings.showPoints) this.overlays.push(new DeformableDebugView(body));
    return body;
  }

  async addCrowd(mesh: Mesh, options: DeformableCrowdOptions): Promise<DeformableCrowdBehavior> {
    const { backend, tuning } = this.settings;
    const crowd = new DeformableCrowdBehavior({ backend, pointerAction: "both", ...tuning, ...options });
    this.stage.addShadows(mesh);
    mesh.addBehavior(crowd, true);
    await crowd.whenReadyAsync();
    crowd.onErrorObservable.add(showError);
    this.crowds.push(crowd);
    return crowd;
  }

  tune(change: Tuning): void {
    const { tuning } = this.settings;
    this.settings.tuning = { ...tuning, ...change, scheme: { ...tuning.scheme, ...change.scheme } };
    for (const body of [...this.all, ...this.crowds]) Object.assign(body, change);
  }

  showPoints(shown: boolean): void {
    this.settings.showPoints = shown;
    for (const overlay of this.overlays) overlay.dispose();
    this.overlays = shown ? this.all.map((body) => new DeformableDebugView(body)) : [];
  }
}
