import { serve } from "./simulation/serve.js";
import { Simulation } from "./simulation/simulation.js";

serve(new Simulation());
