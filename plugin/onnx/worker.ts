import { serve } from "../simulation/serve.js";
import { createOnnxSimulation } from "./simulation.js";

serve(createOnnxSimulation());
