import { createPrivateKey, createPublicKey, generateKeyPairSync, type KeyObject } from 'node:crypto';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { Controller, Get, Header } from '@nestjs/common';
import { Public } from './auth/auth.guard.js';

/** The key must last as long as the database, so it is kept in a file unless that is in memory. */
function ownKey(): KeyObject {
  const { privateKey } = generateKeyPairSync('ed25519');
  if (!process.env.DATABASE_URL) return privateKey;
  const file = process.env.SEAL_KEY_FILE || 'sample-seal.pem';
  if (!existsSync(file))
    writeFileSync(file, privateKey.export({ type: 'pkcs8', format: 'pem' }), { mode: 0o600 });
  return createPrivateKey(readFileSync(file));
}

export const sealKey = ownKey();

/** A real auditor should get the public key in another way than from the server that is being audited. */
@Controller()
export class SealKeyController {
  @Public()
  @Get('seal.pub.pem')
  @Header('Content-Type', 'text/plain')
  publicKey(): string {
    return String(createPublicKey(sealKey).export({ type: 'spki', format: 'pem' }));
  }
}
