import { defineFeature } from '@renderer/app/feature';

export default defineFeature({
  routes: [{ path: '/jobs/automation', component: () => import('./AutomationPage.vue') }],
  commands: [
    { title: 'Schedules', to: '/jobs/automation', keywords: 'cron nightly recurring' },
    { title: 'Agents', to: '/jobs/automation?view=agents', keywords: 'start background always on' },
    { title: 'API tokens', to: '/jobs/automation?view=tokens', keywords: 'http revoke' },
    { title: 'Webhooks', to: '/jobs/automation?view=webhooks', keywords: 'events notify' },
  ],
});
