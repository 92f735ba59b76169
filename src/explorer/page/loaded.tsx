import type { ComponentChildren, VNode } from "preact";
import { useEffect, useErrorBoundary, useRef, useState } from "preact/hooks";
import { messageOf } from "../../errors.js";
import { escapeControls } from "../../files/display.js";

/** An error, in the place of what could not be read. */
export function Fault({ error, children }: { error: unknown; children?: ComponentChildren }): VNode {
  return (
    <p class="fault" role="alert">
      {children}
      {escapeControls(messageOf(error))}
    </p>
  );
}

interface Props<T> {
  readonly load: (signal: AbortSignal) => Promise<T>;
  /** What `load` depends on. */
  readonly on: readonly unknown[];
  readonly children: (value: T) => ComponentChildren;
}

/**
 * Shows what `load` gives, or its error. While it loads again, what it last showed stays, marked as busy, so that the
 * focus and the open branches survive a move of the head.
 */
export function Loaded<T>({ load, on, children }: Props<T>): VNode {
  const [outcome, setOutcome] = useState<{ on: readonly unknown[]; value?: T; error?: unknown }>();
  const shown = useRef<ComponentChildren>(<p class="note">Loading…</p>);
  const [renderError, resetError] = useErrorBoundary();
  useEffect(() => {
    const stop = new AbortController();
    const settle = (result: { value: T } | { error: unknown }): void => {
      if (stop.signal.aborted) return;
      resetError();
      setOutcome({ on, ...result });
    };
    load(stop.signal).then(
      (value) => settle({ value }),
      (error: unknown) => settle({ error }),
    );
    return () => stop.abort();
  }, on);
  const isCurrent = outcome?.on.every((item, i) => Object.is(item, on[i])) ?? false;
  if (renderError) shown.current = <Fault error={renderError} />;
  else if (outcome && isCurrent) {
    shown.current = "error" in outcome ? <Fault error={outcome.error} /> : children(outcome.value as T);
  }
  return <div aria-busy={!isCurrent}>{shown.current}</div>;
}
