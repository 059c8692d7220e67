import { once } from 'node:events';
import http from 'node:http';
import { exportJWK, generateKeyPair, SignJWT } from 'jose';
import { expect, test } from 'vitest';
import { jwtVerifier } from '@main/apis/graphql/jwt';

test("a JWT is verified by its issuer's published keys, and keys that cannot be read are not the caller's fault", async () => {
  const [own, other] = [await generateKeyPair('ES256'), await generateKeyPair('ES256')];
  const keys = JSON.stringify({ keys: [await exportJWK(own.publicKey)] });
  const issuer = http.createServer(({ url }, response) => response.writeHead(url === '/keys' ? 200 : 404).end(keys));
  await once(issuer.listen(0, '127.0.0.1'), 'listening');
  const verifier = (path) =>
    jwtVerifier({ jwks: `http://127.0.0.1:${issuer.address().port}${path}`, audience: 'shop' });
  const sign = (claims, { privateKey } = own) =>
    new SignJWT({ aud: 'shop', exp: 2 ** 32, ...claims }).setProtectedHeader({ alg: 'ES256' }).sign(privateKey);
  try {
    const verify = verifier('/keys');
    expect(await verify(await sign({ sub: 'ann' }))).toMatchObject({ sub: 'ann' });
    for (const token of [
      await sign({ aud: 'mail' }),
      await sign({ exp: undefined }),
      await sign({}, other),
      'nonsense',
    ])
      await expect(verify(token)).rejects.toMatchObject({ status: 401 });
    await expect(verifier('/gone')(await sign({}))).rejects.toMatchObject({ status: 503 });
  } finally {
    issuer.close().closeAllConnections();
  }
});
