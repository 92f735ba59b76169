import fc from "fast-check";

// One fixed seed makes a failure repeatable. Set SEED to explore other cases.
fc.configureGlobal({ seed: Number(process.env.SEED ?? 20261221) });
