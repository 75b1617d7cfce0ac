namespace FirstPassage.Plots;

/// <summary>Ready-made figures of how and where paths leave.</summary>
public static class PathPlot
{
    /// <summary>More panels than this would not fit on a page.</summary>
    private const int MostVariables = 11;

    /// <summary>
    /// Each variable against time, up to eleven, and with several the first two against each other. A dot marks each
    /// path's end.
    /// </summary>
    /// <param name="paths">The paths.</param>
    /// <param name="variables">The names of the problem's variables.</param>
    /// <param name="title">The text above the first panel. Default none.</param>
    /// <param name="timeLabel">The name of the time. Default "t".</param>
    /// <exception cref="InputException">There is not one name for each variable.</exception>
    public static Figure Trajectories(
        IReadOnlyList<Trajectory> paths, IReadOnlyList<string> variables, string? title = null, string timeLabel = "t")
    {
        if (paths.Any(path => path.States[0].Count != variables.Count))
        {
            throw new InputException($"{variables.Count} names were given. Give one for each variable of the paths.");
        }

        // Time is the coordinate −1.
        Axis AxisOf(int coordinate) => new(coordinate < 0 ? timeLabel : variables[coordinate]);
        static double[] Values(Trajectory path, int coordinate) =>
            [.. coordinate < 0 ? path.Times : path.States.Select(state => state[coordinate])];
        Panel Draw(int across, int up)
        {
            var panel = new Panel(AxisOf(across), AxisOf(up)) { Title = up == 0 ? title : null };
            foreach (var path in paths)
            {
                panel.Curve(Values(path, across), Values(path, up));
            }

            double[] Ends(int coordinate) => [.. paths.Select(path => Values(path, coordinate)[^1])];
            return panel.Points(Ends(across), Ends(up), new Style(Ink: Ink.Black));
        }

        var inTime = Enumerable.Range(0, variables.Count).Take(MostVariables).Select(variable => Draw(-1, variable));
        return Figure.Of([.. variables.Count > 1 ? inTime.Append(Draw(0, 1)) : inTime]);
    }

    /// <summary>The density of a coordinate of the exit position. Cells that are not reliable are open rings.</summary>
    /// <param name="cells">From <see cref="ExitHistogram.Of"/>.</param>
    /// <param name="coordinate">Its name.</param>
    /// <param name="title">The text above the panel. Default none.</param>
    public static Figure Exits(IReadOnlyList<ExitCell> cells, string coordinate, string? title = null)
    {
        static double Height(ExitCell cell) => cell.Share / (cell.High - cell.Low);
        var panel = new Panel(new Axis(coordinate), new Axis("density of the exits") { Minimum = 0 }) { Title = title };
        panel.Curve(
            cells.SelectMany(cell => new[] { cell.Low, cell.High }),
            cells.SelectMany(cell => Enumerable.Repeat(Height(cell), 2)),
            new Style(Ink: Ink.Sky));
        foreach (var alike in cells.Where(cell => cell.Probability is not null).GroupBy(c => c.Probability!.Reliable))
        {
            IEnumerable<double> Heights(int errors) =>
                alike.Select(cell => Height(cell) * (1 + (errors * cell.Probability!.RelativeError)));
            var style = new Style(Ink: Ink.Blue) { Hollow = !alike.Key };
            var centres = alike.Select(cell => (cell.Low + cell.High) / 2);
            panel.ErrorBars(centres, Heights(0), Heights(-1), Heights(1), style);
        }

        return Figure.Of(panel);
    }
}
