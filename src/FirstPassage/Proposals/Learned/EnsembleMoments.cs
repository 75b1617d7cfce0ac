namespace FirstPassage.Proposals.Learned;

/// <summary>
/// The mean and standard deviation of each variable among a trial's useful paths, as each row of time begins. The
/// terms of a <see cref="ControlUpdate"/> are centred and scaled by them.
/// </summary>
internal sealed class EnsembleMoments
{
    // The moments only condition a fit, so a few hundred paths are plenty. A row with too few takes the last row's.
    private const int MostPaths = 400, FewestPaths = 8;

    public EnsembleMoments(Problem problem, TimeWindow window, PathRecording recording, IEnumerable<int> paths)
    {
        var d = problem.Dimension;
        double[][] Table() => [.. window.Times.Select(_ => new double[d])];
        (Means, Deviations) = (Table(), Table());
        var counts = new int[window.Times.Length];
        foreach (var path in paths.Take(MostPaths))
        {
            var pieces = recording[path];
            for (int row = 0, at = 0, next = recording.Width; row <= TimeWindow.Rows && next < pieces.Length;)
            {
                if (pieces[next] < window.Times[row])
                {
                    (at, next) = (next, next + recording.Width);
                    continue;
                }

                var part = (window.Times[row] - pieces[at]) / (pieces[next] - pieces[at]);
                counts[row]++;
                for (var i = 0; i < d; i++)
                {
                    double before = pieces[at + 2 + i], after = pieces[next + 2 + i];
                    var change = before + (part * (after - before)) - Means[row][i];
                    Means[row][i] += change / counts[row];
                    Deviations[row][i] += change * change * (1 - (1.0 / counts[row]));
                }

                row++;
            }
        }

        Means[0] = problem.Start;
        for (var row = 1; row <= TimeWindow.Rows; row++)
        {
            (Means[row], Deviations[row]) = counts[row] < FewestPaths
                ? (Means[row - 1], Deviations[row - 1])
                : (Means[row], Array.ConvertAll(Deviations[row], squares => Math.Sqrt(squares / counts[row])));
        }
    }

    public double[][] Means { get; }

    public double[][] Deviations { get; }
}
