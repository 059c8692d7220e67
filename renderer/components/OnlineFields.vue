<script setup lang="ts">
import { DEFAULT_MAX_PAUSE_MS } from '@shared/online';
import { NCheckbox, NInputNumber } from 'naive-ui';
import DisclosurePanel from './DisclosurePanel.vue';
import FormField from './FormField.vue';
import type { OnlineForm } from './online-options';

/** `switches` is for a job that sends the customer elsewhere. */
defineProps<{ switches?: boolean }>();
const form = defineModel<OnlineForm>({ required: true });
</script>

<template>
  <DisclosurePanel :title="switches ? 'Writes and the switch' : 'Writes during the copy'">
    <div class="stack">
      <NCheckbox v-model:checked="form.stopWrites">Stop writes for the whole job</NCheckbox>
      <template v-if="!form.stopWrites">
        <NCheckbox v-if="switches" v-model:checked="form.hold"
          >Keep the copy caught up, and switch when I say so</NCheckbox
        >
        <div class="grid">
          <FormField label="Copy rate" hint="The most nodes and relationships in a second.">
            <NInputNumber
              v-model:value="form.rate"
              :min="1"
              :precision="0"
              :show-button="false"
              placeholder="No limit"
            />
          </FormField>
          <FormField v-if="switches" label="Longest pause (ms)" hint="A switch that would take longer is tried again.">
            <NInputNumber
              v-model:value="form.maxPauseMs"
              :min="100"
              :precision="0"
              :show-button="false"
              :placeholder="String(DEFAULT_MAX_PAUSE_MS)"
            />
          </FormField>
          <FormField
            v-if="switches"
            label="Reversible for (minutes)"
            hint="The old place is kept caught up for so long."
          >
            <NInputNumber
              v-model:value="form.reversibleMinutes"
              :min="1"
              :precision="0"
              :show-button="false"
              placeholder="Not reversible"
            />
          </FormField>
        </div>
      </template>
    </div>
  </DisclosurePanel>
</template>
