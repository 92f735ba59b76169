/** The significant digits of a number as it is written. */
const digitsOf = (text: string): string => text.replace(/[eE].*|\D/g, "").replace(/^0+/, "");

/**
 * Whether reading `text` as the double `value` loses digits. `0.10000000000000001` loses none, since it is how the double
 * nearest to 0.1 prints to 17 digits.
 */
export function isRounded(text: string, value: number): boolean {
  if (text.length <= 15 && Math.abs(value) > 1e-300) return false;
  const digits = digitsOf(text);
  const count = digits.search(/[1-9]0*$/) + 1;
  if (count === 0) return false;
  const significant = digits.slice(0, count);
  if (digitsOf(String(value)).replace(/0+$/, "") === significant) return false;
  return count > 100 || digitsOf(value.toPrecision(count)) !== significant;
}
