import { describe, expect, test } from "vitest";
import type { Outcome } from "../../bench/measure/case.js";
import { drawChart } from "../../bench/report/chart.js";
import { type Line, linesOf, summarise } from "../../bench/report/lines.js";
import { withResults } from "../../bench/report/page.js";
import { formatFigures, formatTable } from "../../bench/report/table.js";
import { rows } from "../../bench/rows.js";
import { type Job, jobsOf, keyOf, type Row, selectRows, type Target } from "../../bench/runner/row.js";
import { integer, sum } from "../../bench/workloads/inputs.js";
import { type MerkleLibrary, merkleCases } from "../../bench/workloads/merkle.js";

function judged(target: Target, ...figures: (number | Outcome)[]): Line {
  const jobs = figures.map((_, i): Job => ({ library: { label: `library ${i}`, module: `peers/${i}` }, name: "a/b" }));
  const row: Row = {
    id: "row",
    title: "A & B",
    ours: jobs[0],
    comparisons: [{ against: jobs.slice(1), target, isGrowth: "atMost" in target }],
  };
  const outcomes = figures.map((figure) => (typeof figure === "number" ? { samples: [figure] } : figure));
  return linesOf([row], new Map(jobs.map((job, i) => [keyOf(job), outcomes[i]])))[0];
}

describe("judging", () => {
  test("an outlier moves neither the median nor the spread", () => {
    expect(summarise([11, 900, 9, 10, 8])).toEqual({ median: 10, spread: 0.1 });
    expect(summarise([4])).toEqual({ median: 4, spread: undefined });
  });

  test("a target is held against the fastest peer", () => {
    expect(judged({ atLeast: 5 }, 10, 900, 49)).toMatchObject({ ratio: 4.9, verdict: "missed" });
    expect(judged({ atLeast: 5 }, 10, 50, 900)).toMatchObject({ ratio: 5, verdict: "met" });
  });

  test("growth is bounded from above", () => {
    expect(judged({ atMost: 13 }, 130, 10)).toMatchObject({ ratio: 13, verdict: "met" });
    expect(judged({ atMost: 13 }, 131, 10).verdict).toBe("missed");
  });

  test("no target is met while a peer failed or was skipped", () => {
    expect(judged({ atLeast: 1 }, 1, 50, { skipped: "absent" }).verdict).toBe("skipped");
    const failed = judged({ atLeast: 1 }, 1, { skipped: "absent" }, { failed: "wrong sum" }, 50);
    expect(failed.ratio).toBeUndefined();
    expect(formatTable([failed])).toContain("failed, library 2: wrong sum");
  });
});

describe("reporting", () => {
  test("the table and the chart show the figures", () => {
    const line = judged({ atLeast: 5 }, 999.9, 2.5e6);
    expect(formatTable([line])).toMatch(/1 µs \(1 round\) .* 2\.5 ms .* 2,500× .* ≥ 5× .* met/);
    expect(formatFigures([line])).toMatch(/2\.5 ms .* 2,500× \|$/);
    expect(drawChart([line])).toMatch(/>A &amp; B<.*>2,500×</s);
  });

  test("new results replace the old and leave the prose", () => {
    const page = `${withResults("# Title\n", "old")}\nProse.\n`;
    expect(withResults(page, "new $&")).toBe(page.split("old").join("new $&"));
    expect(() => withResults("<!-- bench:start -->\nProse.", "new")).toThrow("bench:end");
  });

  test("a filter that matches nothing is refused", () => {
    expect(selectRows(rows, ["HashMap-get"]).map(({ id }) => id)).toEqual(["hashmap-get"]);
    expect(() => selectRows(rows, ["hashmap", "nope"])).toThrow('"nope"');
  });

  test("each row has its own id and its own case", () => {
    expect(new Set(rows.map(({ id }) => id)).size).toBe(rows.length);
    expect(new Set(rows.map((row) => keyOf(jobsOf(row)[0]))).size).toBe(rows.length);
  });
});

describe("a workload checks its results", () => {
  const array = (
    fault?: "drops edits" | "stale root" | "history in root",
  ): MerkleLibrary<number, number, number[]> => ({
    key: (n) => n,
    input: (elements) => elements,
    checkByRebuild: true,
    build(elements) {
      const root = elements.join();
      return {
        root,
        update(block) {
          if (fault === "drops edits") return block.join();
          for (const [index, n] of block) elements[index] = n;
          return fault === "stale root" ? root : elements.join(fault === "history in root" ? ";" : ",");
        },
        sum: (indices) => sum(indices.map((index) => elements[index])),
      };
    },
  });
  const runBlocks = (library: ReturnType<typeof array>): Promise<number[]> =>
    merkleCases(library, { size: 300, element: integer }).block({ quick: true });

  test("a sound library is timed", async () => {
    expect(await runBlocks(array())).toHaveLength(1);
  });

  test.each([
    ["drops edits", "strictly equal"],
    ["stale root", "left the root hash"],
    ["history in root", "fresh build"],
  ] as const)('a library with the fault "%s" fails', async (fault, message) => {
    await expect(runBlocks(array(fault))).rejects.toThrow(message);
  });
});
