"""The parts of `rund_bitgen.torch.rollout`. Importing any of them imports PyTorch."""
