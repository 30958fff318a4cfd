"""All that runs on one robot, below its controller. Nothing here imports the simulator."""
