namespace FirstPassage.Simulation;

/// <summary>Notes the time and the variables before each step of some of a block's paths.</summary>
/// <param name="paths">Their places in the block.</param>
internal sealed class PathRecorder(IEnumerable<int> paths) : IStepObserver
{
    /// <summary>More than a figure can show. A longer path keeps every second point, or fourth, and so on.</summary>
    public const int MostPoints = 4096;

    private readonly Dictionary<int, Track> tracks = paths.ToDictionary(path => path, _ => new Track());

    public IReadOnlyList<(double Time, double[] State)> PointsOf(int path) => tracks[path].Points;

    public void BeforeSweep(LaneSet lanes, ReadOnlySpan<int> pathInLane)
    {
        for (var lane = 0; lane < pathInLane.Length; lane++)
        {
            if (tracks.TryGetValue(pathInLane[lane], out var track) && track.Steps++ % track.Stride == 0)
            {
                track.Add(lanes[lanes.Layout.Time, lane], lanes.State(0, lane));
            }
        }
    }

    private sealed class Track
    {
        public List<(double Time, double[] State)> Points { get; private set; } = [];

        public long Steps { get; set; }

        public long Stride { get; private set; } = 1;

        public void Add(double time, double[] state)
        {
            Points.Add((time, state));
            if (Points.Count == MostPoints)
            {
                (Points, Stride) = ([.. Points.Where((_, index) => index % 2 == 0)], 2 * Stride);
            }
        }
    }
}
