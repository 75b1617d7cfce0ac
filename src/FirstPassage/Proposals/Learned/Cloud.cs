namespace FirstPassage.Proposals.Learned;

/// <summary>Where the useful paths of a trial are as each row of time begins. Corrections are centred and scaled by it.</summary>
internal sealed class Cloud
{
    private const int MostPaths = 400, FewestPaths = 8;

    public Cloud(Problem problem, Window window, Recording recording, IEnumerable<int> paths)
    {
        var d = problem.Dimension;
        double[][] Table() => [.. window.Times.Select(_ => new double[d])];
        (Means, Deviations) = (Table(), Table());
        var counts = new int[window.Times.Length];
        foreach (var path in paths.Take(MostPaths))
        {
            var pieces = recording[path];
            for (int row = 0, at = 0, next = recording.Width; row <= Window.Rows && next < pieces.Length;)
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
                    var change = pieces[at + 2 + i] + (part * (pieces[next + 2 + i] - pieces[at + 2 + i])) - Means[row][i];
                    Means[row][i] += change / counts[row];
                    Deviations[row][i] += change * change * (1 - (1.0 / counts[row]));
                }

                row++;
            }
        }

        Means[0] = problem.Start;
        for (var row = 1; row <= Window.Rows; row++)
        {
            (Means[row], Deviations[row]) = counts[row] < FewestPaths
                ? (Means[row - 1], Deviations[row - 1])
                : (Means[row], Array.ConvertAll(Deviations[row], squares => Math.Sqrt(squares / counts[row])));
        }
    }

    public double[][] Means { get; }

    public double[][] Deviations { get; }
}
