import { createRemoteJWKSet, errors, jwtVerify, type JWTPayload } from 'jose';
import type { JwtSettings } from '@shared/contract/apis';
import { Refusal } from './guards';

export type JwtVerifier = (token: string) => Promise<JWTPayload>;

/** A JWT must expire, since a browser cannot keep it secret for ever. */
export function jwtVerifier({ secret, jwks, issuer, audience }: JwtSettings): JwtVerifier {
  const key = jwks ? createRemoteJWKSet(new URL(jwks)) : () => Buffer.from(secret!);
  return async (token) => {
    try {
      return (await jwtVerify(token, key, { issuer, audience, requiredClaims: ['exp'] })).payload;
    } catch (error) {
      const cause = (error as Error).message;
      const isOfKeys = [errors.JOSEError.code, errors.JWKSTimeout.code, errors.JWKSInvalid.code, undefined];
      if (jwks && isOfKeys.includes((error as errors.JOSEError).code))
        throw new Refusal(503, `The keys at ${jwks} cannot be read: ${cause}.`);
      throw new Refusal(401, `The JWT is not accepted: ${cause}.`);
    }
  };
}
