import { createCipheriv, createDecipheriv, randomBytes } from 'node:crypto';

/** A transformer with a new IV for each write. It writes with the first of its `keys`, and reads with any. */
export function cipher() {
  const keys = [randomBytes(32)];
  return {
    keys,
    to(value?: string) {
      if (value == null) return value;
      const iv = randomBytes(12);
      const box = createCipheriv('aes-256-gcm', keys[0], iv);
      const body = Buffer.concat([box.update(value), box.final()]);
      return Buffer.concat([iv, box.getAuthTag(), body]).toString('base64');
    },
    from(stored: string | null) {
      if (stored === null) return null;
      const bytes = Buffer.from(stored, 'base64');
      for (const key of keys) {
        const box = createDecipheriv('aes-256-gcm', key, bytes.subarray(0, 12));
        box.setAuthTag(bytes.subarray(12, 28));
        try {
          return Buffer.concat([box.update(bytes.subarray(28)), box.final()]).toString();
        } catch {
          continue;
        }
      }
      throw new Error('No key fits.');
    },
  };
}
