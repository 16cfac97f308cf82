import { AsyncLocalStorage } from 'node:async_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import { Account, Card, VOID } from './bank.js';

const outsideAnyRequest = AsyncLocalStorage.snapshot();
const REGRET = new Error('Rolled back on purpose.');
const unlessRegret = (error) => (error === REGRET ? undefined : Promise.reject(error));

const pay = (manager, id, amount, mark) =>
  manager.update(Account, id, { balance: () => `balance + ${amount}`, mark });
const regret = (manager, id) =>
  manager
    .transaction((inner) => pay(inner, id, 1000, VOID).then(() => Promise.reject(REGRET)))
    .catch(unlessRegret);

/** What a request can do. `a` and `b` are two lasting accounts, and `own` is one that comes and goes. */
export const WORK = {
  update: (manager, { a, mark }) => manager.update(Account, a, { mark }),
  /** As a timer would write, on a connection that has just served somebody. */
  background: (manager, order) => outsideAnyRequest(() => WORK.update(manager, order)),
  save: (manager, { a, mark }) => manager.save(Account, { id: a, mark }),
  raw: (manager, { a, mark }) => manager.query(`UPDATE account SET mark = '${mark}' WHERE id = ${a}`),
  open: (manager, { own, mark }) =>
    manager.transaction(async (inner) => {
      await inner.insert(Account, { id: own, mark });
      await inner.save(Card, [
        { holder: own, mark },
        { holder: own, mark },
      ]);
    }),
  close: (manager, { own }) => manager.delete(Account, own),
  /** Two of these in opposite directions deadlock. */
  transfer: (manager, { a, b, mark }) =>
    manager.transaction(async (inner) => {
      await pay(inner, a, -5, mark);
      await sleep(3);
      await pay(inner, b, 5, mark);
    }),
  serializable: (manager, { a, b, mark }) =>
    manager.transaction('SERIALIZABLE', async (inner) => {
      const { balance } = await inner.findOneBy(Account, { id: b });
      await sleep(3);
      await inner.update(Account, a, { balance: (balance + 1) % 1000, mark });
    }),
  savepoint: (manager, { a, mark }) =>
    manager.transaction(async (inner) => {
      await regret(inner, a);
      await pay(inner, a, 1, mark);
      await regret(inner, a);
    }),
  rollback: (manager, { a }) => regret(manager, a),
  /** Keeps a connection from the others. */
  hold: (manager, { own, mark }) =>
    manager.transaction(async (inner) => {
      await inner.insert(Account, { id: own, mark });
      await sleep(700);
    }),
};
