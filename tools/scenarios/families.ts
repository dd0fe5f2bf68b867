import type { PreparedBody } from "../../plugin/builder/body/prepared-body.js";
import { torsionScenarios, towerScenarios } from "./driven-top.js";
import { generatedScenarios } from "../../plugin/builder/scenarios/generated.js";
import { gravityScenarios } from "./gravity.js";
import { rimPokeScenarios } from "./rim-poke.js";
import type { ScenarioSet } from "../../plugin/builder/scenarios/types.js";

/** The scenarios that a body's recipe asks for. `testSeed` draws the tests of a family whose tests are random. */
export function scenariosFor(prepared: PreparedBody, testSeed: number): ScenarioSet {
  const settings = prepared.recipe.scenarios ?? { family: "generated" };
  switch (settings.family) {
    case "generated":
      return generatedScenarios(prepared, settings, testSeed);
    case "rim-poke":
      return rimPokeScenarios(prepared, settings);
    case "gravity":
      return gravityScenarios(prepared);
    case "torsion":
      return torsionScenarios(prepared, settings);
    case "tower":
      return towerScenarios(prepared, settings);
  }
}
