// Compares the built package's public API with the report in api/, or with --write rewrites the report.
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Extractor, ExtractorConfig, ExtractorLogLevel } from "@microsoft/api-extractor";
import { entries, manifest, root } from "./entries.js";

const scratch: string = join(root, ".api");

/** API Extractor takes one entry point, so this one has each of the package's as a namespace. */
function writeEntryPoint(): string {
  const lines = entries.map(({ specifier, types }) => {
    const name = specifier.split("/")[1] ?? "root";
    return `import * as ${name} from ".${types.replace(".d.ts", ".js")}";\nexport { ${name} };\n`;
  });
  mkdirSync(scratch, { recursive: true });
  writeFileSync(join(scratch, "index.d.ts"), lines.join(""));
  return join(scratch, "index.d.ts");
}

const entryPoint: string = writeEntryPoint();
const silent = { default: { logLevel: ExtractorLogLevel.None, addToApiReportFile: false } };
const config: ExtractorConfig = ExtractorConfig.prepare({
  configObjectFullPath: undefined,
  packageJsonFullPath: manifest,
  configObject: {
    projectFolder: root,
    mainEntryPointFilePath: entryPoint,
    newlineKind: "lf",
    compiler: {
      overrideTsconfig: {
        compilerOptions: { strict: true, target: "ES2023", module: "NodeNext", types: ["node"] },
        files: [entryPoint],
      },
    },
    apiReport: {
      enabled: true,
      reportFolder: join(root, "api"),
      reportTempFolder: scratch,
      includeForgottenExports: true,
    },
    messages: {
      compilerMessageReporting: { default: { logLevel: ExtractorLogLevel.Error } },
      extractorMessageReporting: silent,
      tsdocMessageReporting: silent,
    },
  },
});

if (!Extractor.invoke(config, { localBuild: process.argv.includes("--write") }).succeeded) {
  console.error("The API differs from its report. If the change is meant, and breaks no program, run: npm run api");
  process.exitCode = 1;
}
