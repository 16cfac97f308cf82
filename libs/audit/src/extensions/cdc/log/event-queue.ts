const [MAX_EVENTS, MAX_BYTES] = [2000, 2 << 20];
/** Both sources send something every few seconds. Silence for this long is a connection that broke without a word. */
const MAX_SILENCE_MS = 90_000;

interface Pausable {
  pause(): unknown;
  resume(): unknown;
}

/** Buffers a socket's events. It pauses the socket while the reader is behind, which keeps memory flat. */
export class EventQueue<Event> {
  socket?: Pausable;
  private incoming: Event[] = [];
  /** These events are in reverse order, so that taking one is cheap. */
  private outgoing: Event[] = [];
  private bytes = 0;
  private isPaused = false;
  private heardAt = performance.now();
  private failure?: { error: unknown };
  private wake?: () => void;

  push(event: Event): void {
    if (this.failure) return;
    this.incoming.push(event);
    this.wake?.();
  }

  /** Notes a packet, whether or not it gave an event. */
  heard(bytes: number): void {
    this.heardAt = performance.now();
    if (this.incoming.length === 0) return;
    this.bytes += bytes;
    if (this.isPaused || (this.incoming.length < MAX_EVENTS && this.bytes < MAX_BYTES)) return;
    this.isPaused = true;
    this.socket?.pause();
  }

  /** Ignores all later events. The reader gets the error once it has taken the earlier ones. */
  fail(error: unknown): void {
    this.failure ??= { error };
    this.wake?.();
  }

  take(): Event | undefined {
    if (this.outgoing.length === 0 && this.incoming.length > 0) {
      [this.outgoing, this.incoming, this.bytes] = [this.incoming.reverse(), [], 0];
      this.heardAt = performance.now();
      const wasPaused = this.isPaused;
      this.isPaused = false;
      if (wasPaused) this.socket?.resume();
    }
    return this.outgoing.pop();
  }

  /** Call it once the queue is empty. It resolves at the next event, at the timeout, or when `signal` aborts. */
  async wait(milliseconds: number, signal: AbortSignal): Promise<void> {
    if (this.failure) throw this.failure.error;
    if (performance.now() - this.heardAt > MAX_SILENCE_MS)
      throw new Error('The source has stopped answering.');
    if (signal.aborted) return;
    await new Promise<void>((resolve) => {
      const wake = (): void => {
        this.wake = undefined;
        clearTimeout(timer);
        signal.removeEventListener('abort', wake);
        resolve();
      };
      const timer = setTimeout(wake, milliseconds);
      signal.addEventListener('abort', wake);
      this.wake = wake;
    });
  }
}
