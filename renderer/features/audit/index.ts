import { ScrollText } from '@lucide/vue';
import { defineFeature } from '@renderer/app/feature';

export default defineFeature({
  sidebar: { title: 'Audit', icon: ScrollText },
  routes: [{ path: '/audit', component: () => import('./AuditPage.vue') }],
  commands: [{ title: 'Prune old jobs and audit events', to: '/audit?prune', keywords: 'retention history catalog' }],
});
