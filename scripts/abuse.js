// npm run abuse -- [--steps N] [--seed N] [--settings JSON] [body…]: the abuse test at length. It fails if any body is lost or stuck.
import { program } from "commander";
import { Abuse, loadVictim, VICTIMS } from "../test/physics/abuse.js";

program
  .argument("[bodies...]", "fixtures or toys", VICTIMS)
  .option("--steps <N>", "in all", Number, 1e6)
  .option("--seed <N>", "of the abuse", Number, 2)
  .option("--settings <JSON>", "of each abused body; one that yields needs a recoveryRate", JSON.parse, {})
  .parse();
const [names] = program.processedArgs;
const { steps, seed, settings } = program.opts();

for (const name of names) {
  const abuse = await new Abuse(loadVictim(name), loadVictim("cube"), seed, settings).open();
  let rounds = 0;
  for (; abuse.steps < steps / names.length; rounds++) await abuse.round();
  console.log(`${name}: ${abuse.steps} steps in ${rounds} rounds, ${abuse.faults.length} faults`);
  for (const fault of abuse.faults) console.log(`  ${fault}`);
  if (abuse.faults.length > 0) process.exitCode = 1;
}
