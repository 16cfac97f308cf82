import { randomBytes, scrypt, timingSafeEqual } from 'node:crypto';
import { promisify } from 'node:util';

const derive = (password: string, salt: string): Promise<Buffer> =>
  promisify(scrypt)(password, salt, 32) as Promise<Buffer>;

export async function hashPassword(password: string): Promise<string> {
  const salt = randomBytes(16).toString('hex');
  return `${salt}:${(await derive(password, salt)).toString('hex')}`;
}

/** Takes as long without a hash, so that timing does not tell which users exist. */
export async function isPassword(password: string, hash: string | undefined): Promise<boolean> {
  const [salt = '', key] = hash?.split(':') ?? [];
  const derived = await derive(password, salt);
  return key !== undefined && timingSafeEqual(derived, Buffer.from(key, 'hex'));
}
