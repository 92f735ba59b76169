/** Who wants to hear of which head. */
export class Watchers {
  private readonly entries = new Set<{ readonly topic: string; readonly notify: () => void }>();

  get isEmpty(): boolean {
    return this.entries.size === 0;
  }

  /** Gives the function that ends this watch. */
  add(topic: string, notify: () => void): () => void {
    const entry = { topic, notify };
    this.entries.add(entry);
    return () => void this.entries.delete(entry);
  }

  /** With no topic, tells everyone. */
  notify(topic?: string): void {
    for (const entry of this.entries) if (topic === undefined || entry.topic === topic) entry.notify();
  }
}
