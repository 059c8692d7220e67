<script setup lang="ts">
import CallResult from '@renderer/components/CallResult.vue';
import ProgressBar from '@renderer/components/ProgressBar.vue';
import SectionCard from '@renderer/components/SectionCard.vue';
import StateTag from '@renderer/components/StateTag.vue';
import { useCall } from '@renderer/components/use-call';
import { loadOf, loadText, labelTexts } from '@shared/placement';
import { NButton } from 'naive-ui';
import { computed, ref } from 'vue';
import MovesDialog from './MovesDialog.vue';
import SettingsDialog from './SettingsDialog.vue';

const { name } = defineProps<{ name: string }>();

const loads = useCall('placement/loads', () => ({ name }));
const server = computed(() => loads.data.value?.servers[0]);
const dialog = ref<'settings' | 'drain'>();
</script>

<template>
  <SectionCard title="Placement">
    <template v-if="server" #actions>
      <StateTag v-if="server.draining" state="draining" tone="warning" />
      <NButton size="small" @click="dialog = 'settings'">Capacity and labels</NButton>
      <NButton size="small" @click="dialog = 'drain'">Drain</NButton>
    </template>
    <CallResult :call="loads">
      <div v-if="server" class="stack tight">
        <div class="row">
          <span class="grow">It holds {{ loadText(server) }}.</span>
          <StateTag v-for="label in labelTexts(server.labels)" :key="label" :state="label" tone="neutral">{{
            label
          }}</StateTag>
        </div>
        <ProgressBar
          :fraction="Math.min(loadOf(server), 1)"
          label="Load"
          :colour="loadOf(server) > 1 ? 'var(--error)' : undefined"
        />
        <p v-if="server.excluded" class="muted">Heddle does not choose it by itself, since it {{ server.excluded }}.</p>
      </div>
    </CallResult>
    <SettingsDialog v-if="server && dialog === 'settings'" :server @close="dialog = undefined" />
    <MovesDialog v-if="dialog === 'drain'" :server="name" @update:show="dialog = undefined" />
  </SectionCard>
</template>
