import { defineFeature } from '@renderer/app/feature';

export default defineFeature({
  routes: [{ path: '/plans/+stores', component: () => import('./StoresPage.vue') }],
  commands: [{ title: 'Backup stores', to: '/plans/+stores', keywords: 's3 folder restore recover encrypt age' }],
  jobResults: {
    'backup-restore': () => import('../tenants/LoginResult.vue'),
    'backup-drill': () => import('./DrillOutcome.vue'),
    'backup-recover': () => import('./RecoveryOutcome.vue'),
  },
});
