import { expect, test } from 'vitest';
import { parsePrivilege, revokeStatement } from '@main/fleet/access/held-privileges';
import { opensOutside } from '@main/tenants/isolation/role-checks';

// Forms from Neo4j's manual, most of which the local server does not have.
test.each([
  ['GRANT ACCESS ON DATABASE `acme` TO `r`', 'ACCESS', 'acme'],
  ['GRANT ACCESS ON DATABASE `big`.`s00` TO `r`', 'ACCESS', 'big.s00'],
  ['GRANT ACCESS ON HOME DATABASE TO `r`', 'ACCESS', undefined],
  ['GRANT SHOW INDEX ON DATABASE * TO `r`', 'SHOW INDEX', '*'],
  ['GRANT IMMUTABLE TRAVERSE ON GRAPH `acme` NODE Person TO `r`', 'TRAVERSE', 'acme'],
  ['GRANT READ {`x ON GRAPH y`} ON GRAPH `acme` NODE `a TO b` TO `r`', 'READ {`x ON GRAPH y`}', 'acme'],
  ['GRANT MATCH {*} ON GRAPH `acme` FOR (n:Mail) WHERE n.to = "x" TO `r`', 'MATCH {*}', 'acme'],
  ['GRANT TRANSACTION MANAGEMENT (*) ON DATABASE `acme` TO `r`', 'TRANSACTION MANAGEMENT (*)', 'acme'],
  ['GRANT EXECUTE PROCEDURE db.schema.* ON DBMS TO `r`', 'EXECUTE PROCEDURE db.schema.*', undefined],
  ['GRANT EXECUTE BOOSTED PROCEDURE * ON DBMS TO `r`', 'EXECUTE BOOSTED PROCEDURE *', '*'],
  ['GRANT IMPERSONATE (*) ON DBMS TO `r`', 'IMPERSONATE (*)', '*'],
  ['DENY LOAD ON CIDR "127.0.0.1/32" TO `r`', 'LOAD', undefined],
  ['GRANT SOMETHING NEW TO `r`', 'SOMETHING NEW', '*'],
])('%s', (command, action, opens) => {
  const privilege = parsePrivilege(command);
  expect([privilege.role, privilege.action, opensOutside(privilege)]).toEqual(['r', action, opens]);
  expect(revokeStatement('local', privilege).cypher).toBe(`REVOKE ${command.replace(/TO `r`$/, 'FROM $role')}`);
});
