import { Users } from '@lucide/vue';
import { defineFeature } from '@renderer/app/feature';
import type { Component } from 'vue';

const logins = (): Promise<Component> => import('./LoginResult.vue');

export default defineFeature({
  sidebar: { title: 'Tenants', icon: Users },
  routes: [
    { path: '/tenants', component: () => import('./TenantsPage.vue') },
    { path: '/tenants/:name', component: () => import('./TenantPage.vue'), props: true },
  ],
  commands: [
    { title: 'New tenant', to: '/tenants?new', keywords: 'onboard create customer' },
    { title: 'Onboard tenants from a CSV file', to: '/tenants?bulk', keywords: 'bulk many' },
    { title: 'Adopt a database as a tenant', to: '/tenants?adopt', keywords: 'existing' },
    { title: 'Adopt what a server has', to: '/tenants?server', keywords: 'existing fleet logins composites' },
    { title: 'Invite a customer', to: '/tenants?invite', keywords: 'link form sign-up' },
    { title: 'Restore a tenant from an export', to: '/tenants?restore', keywords: 'backup' },
    { title: 'Verify isolation', to: '/tenants?view=isolation', keywords: 'privileges security proof' },
  ],
  jobResults: {
    'server-adopt': () => import('./AdoptionProposal.vue'),
    'tenant-create': logins,
    'tenant-create-many': logins,
    'tenant-adopt': logins,
    'tenant-add-user': logins,
    'tenant-rotate-password': logins,
    'tenant-restore': logins,
    'tenant-clone': logins,
    'tenant-move': () => import('./MoveOutcome.vue'),
  },
});
