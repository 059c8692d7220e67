<script setup lang="ts">
import { useServers } from '@renderer/app/servers';
import PageFrame from '@renderer/components/PageFrame.vue';
import StateTag from '@renderer/components/StateTag.vue';
import { useCall } from '@renderer/components/use-call';
import type { SavedServer } from '@shared/servers';
import { NButton } from 'naive-ui';
import { computed, ref } from 'vue';
import { useRoute, useRouter } from 'vue-router';
import CatalogCard from './CatalogCard.vue';
import MovesDialog from './placement/MovesDialog.vue';
import ServerDetail from './ServerDetail.vue';
import ServerDialog from './ServerDialog.vue';

const route = useRoute();
const router = useRouter();
const store = useServers();
const edited = ref<SavedServer>();

const health = useCall('health/show', () => (store.mayPoll && store.servers.length > 1 ? {} : undefined), {
  pollMs: 30_000,
});
const isDown = (name: string): boolean =>
  health.data.value?.alerts.some(({ kind, target }) => kind === 'server-unreachable' && target === name) ?? false;

const showsForm = computed(() => 'new' in route.query || edited.value !== undefined);

function closeForm(): void {
  edited.value = undefined;
  void router.replace({ query: {} });
}
</script>

<template>
  <PageFrame title="Servers" description="Saved connections, and what each server was found to do.">
    <template #actions>
      <NButton v-if="store.servers.length > 1" @click="router.replace({ query: { rebalance: null } })"
        >Rebalance</NButton
      >
      <NButton type="primary" @click="router.replace({ query: { new: null } })">Add server</NButton>
    </template>
    <div class="layout">
      <div class="stack">
        <nav class="stack tight" aria-label="Saved servers">
          <button
            v-for="server in store.servers"
            :key="server.name"
            class="plain-button server"
            :style="{ borderLeftColor: server.colour }"
            :aria-current="server.name === store.selected"
            @click="store.selected = server.name"
          >
            <span class="row"
              ><strong class="grow truncate">{{ server.name }}</strong
              ><StateTag v-if="isDown(server.name)" state="unreachable" /><StateTag
                v-if="server.readOnly"
                state="read-only"
                >read-only</StateTag
              ></span
            >
            <span class="muted mono truncate">{{ server.uri || 'not running' }}</span>
          </button>
        </nav>
        <CatalogCard />
      </div>
      <ServerDetail
        v-if="store.current"
        :key="store.current.name"
        :server="store.current"
        @edit="edited = store.current"
      />
    </div>
    <MovesDialog v-if="'rebalance' in route.query" @update:show="closeForm" />
    <ServerDialog v-if="showsForm" :saved="edited" @close="closeForm" />
  </PageFrame>
</template>

<style scoped>
.layout {
  display: grid;
  grid-template-columns: 280px minmax(0, 1fr);
  align-items: start;
  gap: 16px;
}

.server {
  display: grid;
  gap: 2px;
  padding: 10px 12px;
  border: 1px solid var(--border);
  border-left-width: 4px;
  border-radius: var(--radius);
  background: var(--surface);
}

.server[aria-current='true'] {
  box-shadow: 0 0 0 1px var(--accent);
}
</style>
