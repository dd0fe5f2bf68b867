import type { Specimen } from "../bake/specimen.js";
import { generatedScenarios } from "./generated.js";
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
  }
}
