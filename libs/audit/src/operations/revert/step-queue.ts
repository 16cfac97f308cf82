import { fieldOf, type RowPlan, type Step } from './plan.js';

interface Task {
  readonly step: Step;
  /** The task of the same row that must be done first. */
  readonly after?: Task;
  readonly parts: readonly Step[];
}

/**
 * The steps that are still to do. No order is worked out from the foreign keys: the database is asked, and
 * what it refuses is tried again. Where nothing moves, the steps can be made smaller.
 */
export class StepQueue {
  private tasks: Task[];
  private readonly done = new Set<Task>();

  constructor(rows: readonly RowPlan[]) {
    this.tasks = newestFirst([...rows]);
  }

  /** The tasks that were tried and refused. */
  get blocked(): Task[] {
    return this.tasks.filter((task) => this.isDue(task));
  }

  get left(): readonly Task[] {
    return this.tasks;
  }

  /** Tries the steps forwards and backwards until none succeeds, because a cascade's entries can be in either order. */
  async drain(attempt: (step: Step) => Promise<boolean>): Promise<void> {
    for (let before = Infinity; this.tasks.length < before; this.tasks.reverse()) {
      before = this.tasks.length;
      for (const task of this.tasks) if (this.isDue(task) && (await attempt(task.step))) this.done.add(task);
      this.tasks = this.tasks.filter((task) => !this.done.has(task));
    }
  }

  /** Takes each row back entry by entry, which gets two rows past each other's unique values. */
  split(): void {
    this.expand(({ step, parts }) => (parts.length > 1 ? parts : [step]));
  }

  /** Leaves foreign keys null for a while, which opens a circle of rows that point at each other. */
  loosen(): void {
    this.expand(({ step }) => {
      const { entity, values, now, wanted } = step;
      const keys = entity.fields
        .filter(({ columns }) => columns.every((column) => column.referencedColumn && column.isNullable))
        .map(({ path }) => path)
        .filter((path) => wanted === null || values.get(path) != null);
      if (keys.length === 0) return [step];
      const nulls = keys.map((path): [string, unknown] => [path, null]);
      if (wanted === null) return [{ ...step, wanted: now, values: new Map(nulls), isAuxiliary: true }, step];
      // The second step repeats the update date, which MariaDB would otherwise set by itself.
      const isLater = ([path]: [string, unknown]): boolean =>
        keys.includes(path) || fieldOf(entity, path)!.columns[0].isUpdateDate;
      return [
        { ...step, values: new Map([...values, ...nulls]) },
        { ...step, now: wanted, values: new Map([...values].filter(isLater)), isAuxiliary: true },
      ];
    });
  }

  /** Gives each foreign key its final value at once, because a row that it only passed through may be gone for good. */
  shortcut(): void {
    const finals = new Map<Task | undefined, Step['values']>();
    for (const task of newestFirst(this.tasks).toReversed()) {
      const { entity, values } = task.step;
      const keys = [...values].filter(([path]) => fieldOf(entity, path)!.columns[0].referencedColumn);
      finals.set(task.after, new Map([...keys, ...(finals.get(task) ?? [])]));
    }
    this.expand((task) => {
      const { step } = task;
      const later = [...(finals.get(task) ?? [])].filter(([path]) => step.values.has(path));
      return [{ ...step, values: new Map([...step.values, ...later]) }];
    });
  }

  private expand(stepsOf: (task: Task) => readonly Step[]): void {
    const tasks: Task[] = [];
    const lastOf = new Map<Task, Task>();
    for (const task of newestFirst(this.tasks)) {
      let after = task.after && (lastOf.get(task.after) ?? task.after);
      for (const step of stepsOf(task)) tasks.push((after = { step, after, parts: [] }));
      lastOf.set(task, after!);
    }
    this.tasks = newestFirst(tasks);
  }

  private isDue({ after }: Task): boolean {
    return !after || this.done.has(after);
  }
}

const newestFirst = (tasks: Task[]): Task[] => tasks.sort((a, b) => Number(b.step.order - a.step.order));
