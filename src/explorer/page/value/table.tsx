import type { VNode } from "preact";
import { isRecord } from "../../../cells/values/slot.js";
import { type AnyTable, keyColumns } from "../../../files/data/table.js";
import { type Address, toHref } from "../address.js";
import { cut, PREVIEW_LENGTH, preview, Text } from "../text.js";
import { Pages, type Paging } from "./pages.js";
import type { Part } from "./parts.js";
import { addressOf } from "./tree.js";

function fieldText(row: unknown, column: string): string {
  const field = isRecord(row) && Object.hasOwn(row, column) ? row[column] : "";
  return typeof field === "string" ? cut(field, PREVIEW_LENGTH) : preview(field);
}

/** A table's rows under its columns. The first cell of a row leads to the row in full. */
export function TableGrid({ table, address, ...paging }: Paging & { table: AnyTable; address: Address }): VNode {
  const keys = keyColumns(table);
  const columns = [...keys, ...table.columns.filter((column) => !keys.includes(column))];
  const showRow = ({ label, step, value }: Part): VNode => {
    const [first, ...rest] = [
      ...(keys.length > 0 ? [] : [label]),
      ...columns.map((column) => fieldText(value, column)),
    ];
    const target = addressOf(addressOf(address, "rows"), step);
    return (
      <tr key={step}>
        <th scope="row">
          <a href={target && toHref(target)}>{first ? <Text of={first} /> : <i>empty</i>}</a>
        </th>
        {rest.map((text, i) => (
          <td key={i}>
            <Text of={text} />
          </td>
        ))}
      </tr>
    );
  };
  return (
    <Pages
      container={table.rows}
      {...paging}
      keyNames={keys}
      showPart={showRow}
      showFault={(fault) => (
        <tr>
          <td colSpan={columns.length + 1}>{fault}</td>
        </tr>
      )}
    >
      {(rows) => (
        <div class="card scroll">
          <table class="grid">
            <thead>
              <tr>
                {keys.length === 0 && <th scope="col">#</th>}
                {columns.map((column) => (
                  <th key={column} scope="col">
                    <Text of={column} />
                    {keys.includes(column) && <span class="note"> key</span>}
                  </th>
                ))}
              </tr>
            </thead>
            <tbody>{rows}</tbody>
          </table>
        </div>
      )}
    </Pages>
  );
}
