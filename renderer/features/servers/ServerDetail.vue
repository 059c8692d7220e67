<script setup lang="ts">
import { useServers } from '@renderer/app/servers';
import { revision, service } from '@renderer/app/service';
import { saveText } from '@renderer/app/desktop';
import CallResult from '@renderer/components/CallResult.vue';
import CliCommand from '@renderer/components/CliCommand.vue';
import ErrorNotice from '@renderer/components/ErrorNotice.vue';
import FactList from '@renderer/components/FactList.vue';
import ModalDialog from '@renderer/components/ModalDialog.vue';
import SectionCard from '@renderer/components/SectionCard.vue';
import StateTag from '@renderer/components/StateTag.vue';
import { useAction, useCall } from '@renderer/components/use-call';
import { envFileText } from '@shared/env-file';
import type { SavedServer } from '@shared/servers';
import { LOCAL_SERVER } from '@shared/targets';
import { NButton } from 'naive-ui';
import { computed, ref } from 'vue';
import CapabilityList from './CapabilityList.vue';
import CheckDialog from './CheckDialog.vue';
import DatabaseList from './DatabaseList.vue';
import PlacementCard from './placement/PlacementCard.vue';

const { server } = defineProps<{ server: SavedServer }>();
defineEmits<{ edit: [] }>();

const store = useServers();
const isLocal = server.name === LOCAL_SERVER;
// Asking a stopped local server for its health would start it.
const isStopped = computed(() => isLocal && store.localState !== 'running');
const health = useCall('servers/health', () => (isStopped.value ? undefined : { name: server.name }));

const isChecking = ref(false);
const asksToRemove = ref(false);
const removal = useAction(async () => {
  await service.call('servers/remove', { name: server.name });
  await store.refresh();
  revision.value++;
});
const savingLogin = useAction(async () =>
  saveText({ name: 'local.env', text: envFileText(await service.call('local/env', {})), secret: true }),
);
</script>

<template>
  <div class="stack">
    <SectionCard
      :title="server.name"
      :description="isLocal ? 'A real Neo4j on this computer, for trying, developing and rehearsing.' : undefined"
    >
      <template #actions>
        <template v-if="isLocal">
          <StateTag :state="store.localState" :tone="store.localState === 'running' ? 'success' : undefined" />
          <NButton v-if="store.localState === 'running'" size="small" @click="savingLogin.run()"
            >Save login as .env</NButton
          >
          <NButton v-if="store.localState === 'running'" size="small" @click="store.stopLocal()">Stop</NButton>
          <NButton v-if="store.localState === 'stopped'" size="small" type="primary" @click="store.startLocal()"
            >Start</NButton
          >
        </template>
        <template v-else>
          <NButton size="small" :loading="health.loading.value" @click="health.reload()">Test</NButton>
          <NButton size="small" @click="$emit('edit')">Edit</NButton>
          <NButton size="small" @click="asksToRemove = true">Remove</NButton>
        </template>
      </template>
      <FactList :facts="{ URI: server.uri || undefined, User: server.username, 'Private CA': server.caFile }" />
      <ErrorNotice v-if="isLocal" :error="store.localError ?? savingLogin.error.value" />
    </SectionCard>
    <CallResult v-if="!isStopped" v-slot="{ data }" :call="health" label="Connecting">
      <ErrorNotice :error="data.error" @retry="health.reload" />
      <template v-if="data.capabilities">
        <PlacementCard :name="server.name" />
        <SectionCard
          title="Capabilities"
          :description="`Neo4j ${data.capabilities.version}, ${data.capabilities.edition} edition`"
        >
          <template #actions>
            <NButton size="small" @click="isChecking = true">Check server</NButton>
          </template>
          <CapabilityList :capabilities="data.capabilities" />
        </SectionCard>
        <DatabaseList
          :server="server.name"
          :databases="data.databases"
          :has-topology="data.capabilities.clustered && data.capabilities.databases"
        />
      </template>
    </CallResult>
    <CliCommand :args="['server', 'test', server.name]" />

    <CheckDialog v-model:show="isChecking" :server="server.name" />
    <ModalDialog v-model:show="asksToRemove" :title="`Remove ${server.name}?`">
      <p>Heddle forgets this connection and its password. The server and its databases are not touched.</p>
      <ErrorNotice :error="removal.error.value" />
      <template #actions>
        <NButton @click="asksToRemove = false">Cancel</NButton>
        <NButton type="error" :loading="removal.loading.value" @click="removal.run()">Remove server</NButton>
      </template>
    </ModalDialog>
  </div>
</template>
