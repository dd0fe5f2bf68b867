import type { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import { type IInspectable, InspectableType } from "@babylonjs/core/Misc/iInspectable.js";
import type { Lifetime } from "../../client/lifetime.js";
import type { TunableBody } from "../body/tunable-body.js";

const slider = (min: number, max: number, step = 0.05): Omit<IInspectable, "label" | "propertyName"> => ({
  type: InspectableType.Slider,
  min,
  max,
  step,
});

/** Lists a body's tunables under its node in Babylon's Inspector, until `lifetime` ends. */
export function showInInspector(
  node: TransformNode,
  body: TunableBody & { autoStep: boolean; reset(): void },
  lifetime: Lifetime,
): void {
  const controls = [
    ["stiffness", "Stiffness", slider(0.1, 10)],
    ["damping", "Damping (1/s)", slider(0, 20)],
    ["friction", "Friction", slider(0, 2)],
    ["gravityFactor", "Gravity factor", slider(-2, 2)],
    ["jiggle", "Jiggle", slider(0, 3)],
    ["yieldStrain", "Yield strain", slider(0, 0.5, 0.01)],
    ["hardening", "Hardening", slider(0, 1)],
    ["recoveryRate", "Recovery rate (1/s)", slider(0, 5)],
    ["selfCollision", "Self-collision", { type: InspectableType.Checkbox }],
    ["allowSleep", "Allow sleep", { type: InspectableType.Checkbox }],
    ["autoStep", "Auto step", { type: InspectableType.Checkbox }],
  ] as const;
  // The Inspector edits properties of the node only.
  const entries = controls.map(([name, label, control]): IInspectable => {
    const propertyName = `deformable_${name}`;
    Object.defineProperty(node, propertyName, {
      configurable: true,
      get: () => body[name],
      set: (value: unknown) => Reflect.set(body, name, value),
    });
    return { ...control, label, propertyName };
  });
  entries.push({
    type: InspectableType.Button,
    label: "Reset shape",
    propertyName: "deformable_reset",
    callback: () => body.reset(),
  });
  node.inspectableCustomProperties = [...(node.inspectableCustomProperties ?? []), ...entries];
  lifetime.onEnd(() => {
    node.inspectableCustomProperties = node.inspectableCustomProperties?.filter(
      (entry) => !entries.includes(entry),
    );
    for (const { propertyName } of entries) Reflect.deleteProperty(node, propertyName);
  });
}
