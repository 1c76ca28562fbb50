namespace NotebookRecon;

/// <summary>Minimises χ² plus a price for each accused fault, by moves that add, drop and swap.</summary>
internal static class FaultSearch
{
    // A move must gain this much, so that equivalent explanations do not take turns.
    private const double LeastGain = 1e-7;
    private const int MostSweeps = 50;

    /// <summary>Improves the set until no single addition, removal or exchange would.</summary>
    public static void Improve(FaultSet set, FaultEvidence evidence)
    {
        bool changed = true;
        for (int sweep = 0; changed && sweep < MostSweeps; sweep++)
        {
            while (Best(set, evidence) is ( >= 0 and var fault, > LeastGain))
                set.Add(fault);

            // Each member in turn leaves from the front, and it or something better joins at the back.
            changed = false;
            for (int turns = set.Members.Count; turns > 0; turns--)
            {
                int member = set.Members[0];
                set.Remove(member);
                double own = set.Gain(member) - evidence.Price(member);
                (int rival, double profit) = Best(set, evidence);
                bool swaps = profit > own + LeastGain * (1 + 0.01 * Math.Abs(own));
                if ((swaps ? profit : own) > 0)
                    set.Add(swaps ? rival : member);
                changed |= swaps || own <= 0;
            }
        }
    }

    /// <summary>The fault whose gain exceeds its price by most, and by how much; −1 when none does.</summary>
    public static (int Fault, double Profit) Best(FaultSet set, FaultEvidence evidence)
    {
        (int best, double largest) = (-1, 0);
        int count = evidence.Scores.Length;
        for (int fault = 0; fault < count; fault++)
        {
            double gain = set.Gain(fault);

            // Of two faults that differ only by rounding, the first in the list wins.
            if (gain > largest && gain * (1 - 1e-9) - evidence.Price(fault) > largest)
                (best, largest) = (fault, gain - evidence.Price(fault));
        }

        return (best, largest);
    }
}
