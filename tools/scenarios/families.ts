import type { Specimen } from "../bake/specimen.js";
import { torsionScenarios, towerScenarios } from "./driven-top.js";
import { generatedScenarios } from "./generated.js";
import { gravityScenarios } from "./gravity.js";
import { rimPokeScenarios } from "./rim-poke.js";
import type { ScenarioSet } from "./types.js";

/** The scenarios that a specimen's recipe asks for. `testSeed` draws the tests of a family whose tests are random. */
export function scenariosFor(specimen: Specimen, testSeed: number): ScenarioSet {
  const settings = specimen.recipe.scenarios ?? { family: "generated" };
  switch (settings.family) {
    case "generated":
      return generatedScenarios(specimen, settings, testSeed);
    case "rim-poke":
      return rimPokeScenarios(specimen, settings);
    case "gravity":
      return gravityScenarios(specimen);
    case "torsion":
      return torsionScenarios(specimen, settings);
    case "tower":
      return towerScenarios(specimen, settings);
  }
}
