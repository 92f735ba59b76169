/** The listeners for changes to heads, by topic. */
export class Watchers {
  private readonly entries = new Set<{ readonly topic: string; readonly notify: () => void }>();

  get isEmpty(): boolean {
    return this.entries.size === 0;
  }

  /** Adds a listener, and returns the function that removes it. */
  add(topic: string, notify: () => void): () => void {
    const entry = { topic, notify };
    this.entries.add(entry);
    return () => void this.entries.delete(entry);
  }

  /** Calls the listeners of a topic, or all listeners if none is given. */
  notify(topic?: string): void {
    for (const entry of this.entries) if (topic === undefined || entry.topic === topic) entry.notify();
  }
}
