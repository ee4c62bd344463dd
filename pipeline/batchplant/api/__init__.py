"""The functions behind `import batchplant`, which the commands and the stages share."""
