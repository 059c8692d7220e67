<script setup lang="ts">
import { saveText } from '@renderer/app/desktop';
import JobDialog from '@renderer/components/JobDialog.vue';
import NoticeBox from '@renderer/components/NoticeBox.vue';
import StateTag from '@renderer/components/StateTag.vue';
import { checkCounts } from '@shared/server-check';
import { NButton } from 'naive-ui';

defineProps<{ server: string }>();
const show = defineModel<boolean>('show', { required: true });

const TONES = { passed: 'success', failed: 'error', unsupported: undefined } as const;
</script>

<template>
  <JobDialog
    v-model:show="show"
    :title="`Check ${server}`"
    kind="server-check"
    :input="{ name: server }"
    action="Run the checks"
    :cli="['server', 'check', server]"
    :width="820"
  >
    <p>Runs what Heddle relies on in scratch databases, which it removes afterwards. It takes about a minute.</p>
    <template #result="{ result }">
      <div class="stack">
        <NoticeBox :tone="result.checks.some(({ state }) => state === 'failed') ? 'error' : 'success'">
          {{ checkCounts(result.checks) }}.
        </NoticeBox>
        <ul class="checks" aria-label="Checks">
          <li v-for="{ name, state, detail, affects } in result.checks" :key="name">
            <span><StateTag :state :tone="TONES[state]" /></span>
            <code>{{ name }}</code>
            <span>
              {{ detail }}
              <span v-if="state !== 'passed'" class="muted">Affects: {{ affects }}.</span>
            </span>
          </li>
        </ul>
        <div class="row">
          <NButton size="small" @click="saveText({ name: 'server-check.md', text: result.report })"
            >Save report</NButton
          >
          <span class="muted">It names no secret, host or user, so it can go with a bug report.</span>
        </div>
      </div>
    </template>
  </JobDialog>
</template>

<style scoped>
.checks {
  display: grid;
  margin: 0;
  padding: 0;
  grid-template-columns: auto auto 1fr;
  gap: 8px 14px;
  align-items: baseline;
}

.checks li {
  display: contents;
}
</style>
