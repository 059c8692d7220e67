<script setup lang="ts">
import PageFrame from '@renderer/components/PageFrame.vue';
import TabBar from '@renderer/components/TabBar.vue';
import { computed } from 'vue';
import { useRoute, useRouter } from 'vue-router';
import AgentsTab from './AgentsTab.vue';
import SchedulesTab from './SchedulesTab.vue';
import TokensTab from './TokensTab.vue';
import WebhooksTab from './WebhooksTab.vue';

const TABS = [
  { key: 'schedules', title: 'Schedules', view: SchedulesTab },
  { key: 'agents', title: 'Agents', view: AgentsTab },
  { key: 'tokens', title: 'API tokens', view: TokensTab },
  { key: 'webhooks', title: 'Webhooks', view: WebhooksTab },
] as const;

const [route, router] = [useRoute(), useRouter()];
const tab = computed(() => TABS.find(({ key }) => key === route.query.view) ?? TABS[0]);
</script>

<template>
  <PageFrame
    title="Automation"
    description="What agents do while this window is closed."
    :back="{ title: 'Jobs', to: '/jobs' }"
  >
    <TabBar
      :model-value="tab.key"
      :tabs="TABS"
      label="Parts of the automation"
      @update:model-value="router.replace({ query: { view: $event } })"
    />
    <component :is="tab.view" />
  </PageFrame>
</template>
