export const SCOPES = ['read', 'onboard', 'operate', 'admin'] as const;
export type Scope = (typeof SCOPES)[number];

export const SCOPE_TEXTS: Record<Scope, string> = {
  read: 'List and show tenants, plans, routes and jobs. Bound to a tenant, also read its data',
  onboard: 'Create tenants and invites, and follow its own jobs',
  operate: 'Read, and import, renew, suspend, resume and change tenants. Bound to a tenant, also write its data',
  admin: 'All of these, and save plans and drop tenants',
};

export function allows(held: Scope[], needed: Scope): boolean {
  return held.includes(needed) || held.includes('admin') || (needed === 'read' && held.includes('operate'));
}

export interface TokenSummary {
  name: string;
  scopes: Scope[];
  /** It reaches this tenant and nothing else. */
  tenant?: string;
  createdAt: string;
  createdBy: string;
  revokedAt?: string;
}

export interface InviteSummary {
  id: string;
  plan: string;
  server: string;
  note?: string;
  createdBy: string;
  expiresAt: string;
  state: 'open' | 'used' | 'expired' | 'revoked';
  /** The tenant that it made. */
  tenant?: string;
}
