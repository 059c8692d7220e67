import { LayoutDashboard } from '@lucide/vue';
import { defineFeature } from '@renderer/app/feature';

export default defineFeature({
  sidebar: { title: 'Overview', icon: LayoutDashboard },
  routes: [{ path: '/overview', component: () => import('./OverviewPage.vue') }],
  commands: [
    { title: 'Apply a fleet file', to: '/overview?apply', keywords: 'git yaml converge export' },
    { title: 'Run the demo', to: '/overview?demo', keywords: 'sample first try' },
  ],
  jobResults: { 'fleet-apply': () => import('./FleetChanges.vue'), demo: () => import('./DemoResult.vue') },
});
