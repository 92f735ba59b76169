// Compares the built package's public API with the report in api/, or with --write rewrites the report.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Extractor, ExtractorConfig, ExtractorLogLevel } from "@microsoft/api-extractor";
import { entries, manifest, root } from "./entries.js";

const REPORT = "merkle-cells.api.md";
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
      reportFolder: scratch,
      reportTempFolder: join(scratch, "temp"),
      includeForgottenExports: true,
    },
    messages: {
      compilerMessageReporting: { default: { logLevel: ExtractorLogLevel.Error } },
      extractorMessageReporting: silent,
      tsdocMessageReporting: silent,
    },
  },
});

/** The order of a list of exports follows the paths of the source files, which are no part of the API. */
function readSorted(folder: string): string {
  return readFileSync(join(folder, REPORT), "utf8").replace(/(?<=export \{\n)[^}]+(?=\n +\})/g, (list) =>
    list.split(",\n").sort().join(",\n"),
  );
}

if (!Extractor.invoke(config, { localBuild: true }).succeeded) process.exit(1);
if (process.argv.includes("--write")) writeFileSync(join(root, "api", REPORT), readSorted(scratch));
if (readSorted(scratch) !== readSorted(join(root, "api"))) {
  console.error("The API differs from its report. If the change is meant, and breaks no program, run: npm run api");
  process.exitCode = 1;
}
